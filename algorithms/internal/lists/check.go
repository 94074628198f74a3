package lists

import (
	"math"
	"slices"

	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// BeginPass implements [loop.Kernel].
func (l *Lists) BeginPass() {
	l.stale, l.changed = l.changed, l.stale
	clear(l.changed)
}

// EndPass implements [loop.Kernel].
func (l *Lists) EndPass() {
	l.certified = !slices.ContainsFunc(l.changed, func(d depth) bool { return d != unchanged })
}

// IsStale implements [loop.Selective].
func (l *Lists) IsStale(v uint32) bool { return l.stale[v] != unchanged }

// A test is an edge between two nodes, and its place in a batch.
type test struct {
	u, v, index uint32
	depth       depth
}

// groupSize is so many tests that their lists arrive in time, and so few that they stay in the first-level cache.
const groupSize = 32

// A checker is one worker's part in a pass.
type checker struct {
	*Lists
	tests   []test
	probes  [2][groupSize]probe
	carried List
	// leastDepth is how much of the lists is read even where they have not changed.
	leastDepth depth
	// detourRest is for how many more batches the detours are not tried.
	detourRest int
}

// Checker implements [loop.Kernel]. An edge's slack is the least share by which an entry of one
// end, carried over it, misses the other end's list.
func (l *Lists) Checker() loop.Checker { return (&checker{Lists: l}).check }

// HeldChecker implements [loop.Selective].
func (l *Lists) HeldChecker() loop.Checker { return (&checker{Lists: l, leastDepth: wholeList}).check }

func (c *checker) check(b stream.Batch, ratings []loop.Rating) (violations int64) {
	c.selectTests(b)
	if c.Detours != nil {
		c.dropDetoured(b)
	}
	return c.run(b, ratings)
}

// selectTests lists the edges whose ends' lists must be read.
func (c *checker) selectTests(b stream.Batch) {
	tests, count := bulk.Resize(c.tests, len(b.Src)), 0
	stale, leastDepth, dst := c.stale, c.leastDepth, b.Dst[:len(b.Src)]
	for i, u := range b.Src {
		v := dst[i]
		depth := depth(max(uint32(stale[u]), uint32(stale[v])))
		tests[count] = test{u, v, uint32(i), depth | leastDepth}
		count += bulk.One(depth != unchanged) & bulk.One(u != v)
	}
	c.tests = tests[:count]
}

// dropDetoured drops the tests of edges that a detour beats.
func (c *checker) dropDetoured(b stream.Batch) {
	// Trying a detour costs about a tenth of a test, and outside a small world it spares none.
	const leastShare, rest = 10, 15
	if c.detourRest > 0 {
		c.detourRest--
		return
	}
	kept := 0
	for _, t := range c.tests {
		c.tests[kept] = t
		kept += bulk.One(!c.Detours.beat(b.Src[t.index], b.Dst[t.index], b.Length[t.index]))
	}
	if leastShare*(len(c.tests)-kept) < len(c.tests) {
		c.detourRest = rest
	}
	c.tests = c.tests[:kept]
}

// run takes the tests a group at a time. While it compares one group's lists, it fetches the next one's.
func (c *checker) run(b stream.Batch, ratings []loop.Rating) (violations int64) {
	var tests []test
	for rest, turn := c.tests, 0; len(tests)+len(rest) > 0; turn = 1 - turn {
		next := rest[:min(groupSize, len(rest))]
		probes, nextProbes := c.probes[turn][:len(tests)], c.probes[1-turn][:len(next)]
		for i, t := range next {
			p := &nextProbes[i]
			p.u, p.v = c.Of(t.u), c.Of(t.v)
			p.length = math.Abs(scaled(c.Factor, b.Length[t.index]))
			p.limit, p.entries = t.depth.limit(), uint32(c.entriesTo(t.depth))
		}
		for _, t := range rest[len(next):min(2*groupSize, len(rest))] {
			bulk.PrefetchBoth(&c.heads[t.u], &c.heads[t.v])
		}
		c.compare(probes, nextProbes)
		for i, t := range tests {
			p := &probes[i]
			least := min(p.forward, p.backward)
			if least != noSlack {
				ratings[t.index].Lower(least.share(), p.backward < p.forward)
			}
			if least < 0 || p.direct {
				violations += c.mend(t, p, b.Length[t.index])
			}
		}
		tests = next
		rest = rest[len(next):]
	}
	return violations
}

// mend carries entries over an edge, and returns how many of its ends took any.
func (c *checker) mend(t test, p *probe, unscaled float64) (violations int64) {
	low, high := min(t.u, t.v), max(t.u, t.v)
	lowHead := c.lock(low) // always in this order, or two workers could wait for each other
	highHead := c.lock(high)
	headU, headV := lowHead, highHead
	if t.u > t.v {
		headU = highHead
		headV = lowHead
	}
	if p.forward < 0 || p.direct {
		violations += c.carry(t.u, t.v, headU, &headV, p.length, unscaled)
	}
	if p.backward < 0 || p.direct {
		violations += c.carry(t.v, t.u, headV, &headU, p.length, unscaled)
	}
	c.unlock(t.u, headU)
	c.unlock(t.v, headV)
	return violations
}

// carry offers u's entries to v, and returns 1 if it took any. Both lists are locked.
func (c *checker) carry(u, v uint32, from head, to *head, length, unscaled float64) int64 {
	if c.Tiers == nil {
		c.carried = enteringLeastElements(c.entries(*to), c.entries(from), length, c.carried)
	} else {
		c.carried = c.entering(c.entries(*to), append(c.carried[:0], c.entries(from)...), length)
	}
	for _, e := range c.carried {
		var shifted bool
		*to, shifted = c.put(*to, path{Entry{e.Rank, u | fresh, e.Distance}, unscaled})
		c.changed[v] = max(c.changed[v], depthOf(e.Rank))
		if shifted { // another worker may have misread any later entry
			c.changed[v] = wholeList
		}
	}
	return int64(bulk.One(len(c.carried) > 0))
}

// enteringLeastElements is [Lists.entering] without tiers, and without a branch on the ranks.
func enteringLeastElements(list, entries List, length float64, room List) List {
	kept, count := bulk.Resize(room, len(entries)), 0
	bound, last := infinite, infinite // of the list, and of the entries before
	for i, j := 0, 0; i < len(entries); {
		e := entries[i]
		e.Distance += length
		rank, distance := list.at(j)
		if rank <= e.Rank {
			bound = distance
		}
		step, lengthened := bulk.One(e.Rank <= rank), bitsOf(e.Distance)
		kept[count] = e
		count += step & bulk.One(lengthened < min(bound, last)) // rounding can make two entries equal
		if e.Rank <= rank {
			last = lengthened
		}
		i += step
		j += bulk.One(rank <= e.Rank)
	}
	return kept[:count]
}

// entering lengthens some entries, and keeps those that then enter a list.
func (l *Lists) entering(list, entries List, length float64) List {
	above, nearest := math.Inf(1), math.Inf(1)
	tier, kept := uint32(0), entries[:0]
	for _, e := range entries {
		start := l.tierStart(e.Rank)
		for ; len(list) > 0 && list[0].Rank < start; list = list[1:] {
			nearest, _ = bulk.Ordered(nearest, list[0].Distance)
		}
		if start != tier {
			tier = start
			above = nearest
		}
		bound := above
		for ; len(list) > 0 && list[0].Rank <= e.Rank; list = list[1:] {
			nearest, _ = bulk.Ordered(nearest, list[0].Distance)
			if list[0].Rank == e.Rank {
				bound = list[0].Distance
			}
		}
		e.Distance += length
		if e.Distance < bound && e.Distance < above {
			kept = append(kept, e)
			nearest = min(nearest, e.Distance)
		}
	}
	return kept
}
