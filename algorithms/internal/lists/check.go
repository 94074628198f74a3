package lists

import (
	"math"
	"slices"

	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// BeginPass serves package core, as do EndPass, IsStale and HeldChecker.
func (l *Lists) BeginPass() {
	l.stale, l.changed = l.changed, l.stale
	clear(l.changed)
}

// EndPass certifies the lists if the pass has changed none.
func (l *Lists) EndPass() {
	l.certified = !slices.ContainsFunc(l.changed, func(d depth) bool { return d != unchanged })
}

// IsStale reports whether v's edges need a test in this pass.
func (l *Lists) IsStale(v uint32) bool { return l.stale[v] != unchanged }

// HeldChecker rates the edges in memory.
func (l *Lists) HeldChecker() loop.Checker { return (&Levels{l}).HeldChecker() }

// Checker implements [core.Kernel]. An edge's slack is the least share by which an entry of one
// end, carried over it, misses the other end's list.
func (l *Lists) Checker() loop.Checker { return (&checker{Lists: l, depths: l.stale}).check }

// A checker is one worker's part in a pass.
type checker struct {
	*Lists
	// depths says how much of each vertex's list needs a test.
	depths  []depth
	detours detourFilter

	tests   []test
	probes  [groupSize]probe
	carried List
}

// A test is an edge, and its place in a batch.
type test struct {
	u, v, index uint32
	depth       depth
}

// groupSize is so few tests that their lists are still in the cache when they are mended.
const groupSize = 256

// check compares the lists at the ends of each edge, and carries over it whatever enters the other list.
func (c *checker) check(b stream.Batch, ratings []loop.Rating) (violations int64) {
	c.tests = c.staleTests(b)
	tests := c.detours.dropBeaten(c.Detours, c.tests, b.Length)
	for group := range slices.Chunk(tests, groupSize) {
		c.prefetchHeads(group)
		probes := c.probesOf(group, b.Length)
		c.compare(probes)
		for i, t := range group {
			p := &probes[i]
			if least := min(p.forward, p.backward); least != noSlack {
				ratings[t.index].Lower(least.share(), p.backward < p.forward)
			}
			if p.forward < 0 || p.direct {
				violations += c.carry(t.u, t.v, b.Length[t.index])
			}
			if p.backward < 0 || p.direct {
				violations += c.carry(t.v, t.u, b.Length[t.index])
			}
		}
	}
	return violations
}

// staleTests lists the edges with an end that has changed since their last test. The last passes
// then take a tenth of the time of the first.
func (c *checker) staleTests(b stream.Batch) []test {
	tests, count := bulk.Resize(c.tests, len(b.Src)), 0
	depths, dst := c.depths, b.Dst[:len(b.Src)]
	for i, u := range b.Src {
		v := dst[i]
		depth := depth(max(uint32(depths[u]), uint32(depths[v])))
		tests[count] = test{u, v, uint32(i), depth}
		count += bulk.One(depth != unchanged) & bulk.One(u != v)
	}
	return tests[:count]
}

// prefetchHeads takes a fifth off the time of the tests on a graph with hubs, whose heads all workers keep changing.
func (c *checker) prefetchHeads(tests []test) {
	for _, t := range tests {
		bulk.PrefetchBoth(&c.heads[t.u], &c.heads[t.v])
	}
}

func (c *checker) probesOf(tests []test, lengths []float64) []probe {
	probes := c.probes[:len(tests)]
	for i, t := range tests {
		p := &probes[i]
		p.u, p.v = c.Of(t.u), c.Of(t.v)
		p.length = math.Abs(scaled(c.Factor, lengths[t.index]))
		p.limit, p.entries = t.depth.limit(), uint32(c.entriesTo(t.depth))
	}
	return probes
}

// carry offers u's entries to v over an edge, and returns 1 if it took any.
func (c *checker) carry(u, v uint32, length float64) (violations int64) {
	h := c.lock(u)
	c.carried = append(c.carried[:0], c.entries(h)...)
	c.unlock(u, h)
	entries := c.carried
	for i := range entries {
		entries[i].via = u | fresh
		entries[i].Distance += scaled(c.Factor, length)
	}

	h = c.lock(v)
	if c.Tiers == nil {
		entries = withoutHopeless(entries, c.entries(h))
	}
	for _, e := range entries {
		if e.Distance >= c.boundAt(h, e.Rank) {
			continue
		}
		var shifted bool
		h, shifted = c.put(h, path{e, length})
		c.changed[v] = max(c.changed[v], depthOf(e.Rank))
		if shifted { // another worker may have misread any later entry
			c.changed[v] = wholeList
		}
		violations = 1
	}
	c.unlock(v, h)
	return violations
}

// withoutHopeless drops the entries that cannot enter an LE list, in one walk through both and without a
// branch on the ranks. Where many edges need mending, that takes 15% off the time of the tests.
func withoutHopeless(entries, list List) List {
	count, bound := 0, infinite
	for i, j := 0, 0; i < len(entries); {
		e := entries[i]
		rank, distance := list.at(j)
		if rank <= e.Rank {
			bound = distance
		}
		step := bulk.One(e.Rank <= rank)
		entries[count] = e
		count += step & bulk.One(bitsOf(e.Distance) < bound)
		i += step
		j += bulk.One(rank <= e.Rank)
	}
	return entries[:count]
}
