package frt

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// An edge that some entry came over outranks all others, whose scores are their
// slacks.
var needed = sketch.ScoreOf(-1)

// A checking is the fold that mends lists in place along the streamed edges.
type checking struct {
	sketch  *sketch.Sketch
	group   []*Lists
	detours detours

	locks []sync.Mutex // one guards a vertex's lists in the whole group
	// changed holds the round in which a vertex's lists last changed. A round
	// is a pass and the searches after it.
	changed    []atomic.Uint32
	round      uint32
	violations int64
	ties       tieBreaker // nil without a partial sketch
}

func newChecking(sk *sketch.Sketch, detours detours, group []*Lists) *checking {
	n := len(group[0].lists)
	return &checking{sketch: sk, detours: detours, group: group, locks: bulk.Make[sync.Mutex](n), changed: bulk.Make[atomic.Uint32](n)}
}

func (c *checking) touch(v uint32) {
	if c.changed[v].Load() != c.round {
		c.changed[v].Store(c.round)
	}
}

func (c *checking) run(ctx context.Context, engine *passes.Engine) error {
	c.round++
	c.violations = 0
	if c.sketch.Partial() {
		c.ties = c.ties.survey(c.group[0])
		bulk.Parallel(engine.Workers(), len(c.locks), c.rescore)
	}
	err := engine.Run(ctx, "check LE lists", c)
	if c.sketch.Partial() {
		c.sketch.Commit()
	}
	return err
}

// Violations implements [passes.Checker].
func (c *checking) Violations() int64 { return c.violations }

// Certify implements [passes.Certifier].
func (c *checking) Certify() float64 {
	if c.violations > 0 {
		return math.Inf(1)
	}
	return 1
}

// settled reports that an edge has passed its check since its endpoints' lists
// last changed.
func (c *checking) settled(u, v uint32) bool {
	return max(c.changed[u].Load(), c.changed[v].Load())+1 < c.round
}

func (c *checking) rescore(lo, hi int) {
	for v := uint32(lo); v < uint32(hi); v++ {
		c.sketch.Rescore(v, func(u uint32, length float64, old sketch.Score) sketch.Score {
			switch {
			case c.settled(u, v):
				return old
			case c.dependsOn(v, u):
				return needed
			}
			slack := math.Inf(1)
			for _, l := range c.group {
				slack = min(slack, l.lists[v].slack(l.lists[u], length))
			}
			return c.ties.score(u, v, length, slack)
		})
	}
}

func (c *checking) dependsOn(v, u uint32) bool {
	for _, l := range c.group {
		if l.lists[v].dependsOn(u) {
			return true
		}
	}
	return false
}

func (c *checking) Fork() stream.Partial {
	var violations int64
	var kept stream.Batch
	return stream.Partial{
		Add: func(b stream.Batch) error {
			const ahead = 4
			c.sift(&kept, b)
			for i, length := range kept.Length {
				if i+ahead < len(kept.Length) {
					c.prefetch(kept.Src[i+ahead])
					c.prefetch(kept.Dst[i+ahead])
				}
				violations += c.check(min(kept.Src[i], kept.Dst[i]), max(kept.Src[i], kept.Dst[i]), length)
			}
			return nil
		},
		Merge: func() { c.violations += violations },
	}
}

// sift fills kept with the edges whose endpoints' lists must be read.
func (c *checking) sift(kept *stream.Batch, b stream.Batch) {
	n := len(b.Length)
	src, dst, lengths := bulk.Resize(kept.Src, n), bulk.Resize(kept.Dst, n), bulk.Resize(kept.Length, n)
	direct := 0
	for i, length := range b.Length {
		src[direct], dst[direct], lengths[direct] = b.Src[i], b.Dst[i], length
		direct += bulk.One(!c.detours.beat(b.Src[i], b.Dst[i], length))
	}
	count := 0
	for i, length := range lengths[:direct] {
		u, v := src[i], dst[i]
		src[count], dst[count], lengths[count] = u, v, length
		count += bulk.One(u != v && c.mayMatter(u, v, length))
	}
	kept.Src, kept.Dst, kept.Length = src[:count], dst[:count], lengths[:count]
}

func (c *checking) prefetch(v uint32) {
	l := c.group[0]
	bulk.Prefetch(&c.locks[v])
	bulk.Prefetch(&l.lists[v])
	bulk.PrefetchAll(l.slab[int(v)*l.room:][:l.room*2/3])
	if c.ties != nil {
		bulk.Prefetch(&c.ties[v])
	}
}

func (c *checking) mayMatter(u, v uint32, length float64) bool {
	for _, l := range c.group {
		if !l.tooLong(u, v, sketch.ScoreOf(length)) {
			return !c.settled(u, v)
		}
	}
	return false
}

// check mends both endpoints and counts those that needed it. Locking the lower
// vertex first rules out deadlock.
func (c *checking) check(low, high uint32, length float64) (violations int64) {
	c.locks[low].Lock()
	c.locks[high].Lock()
	violations = c.carry(low, high, length) + c.carry(high, low, length)
	c.locks[high].Unlock()
	c.locks[low].Unlock()
	return violations
}

// carry offers u's entries to v, and the edge to the sketch. It returns 1 if
// any entry was taken.
func (c *checking) carry(u, v uint32, length float64) int64 {
	slack, gain := math.Inf(1), -1.0
	for _, l := range c.group {
		if s := l.lists[v].slack(l.lists[u], length); s >= 0 {
			slack = min(slack, s)
			continue
		}
		for _, e := range l.lists[u] {
			if d, bound := e.distance+length, l.lists[v].bound(e.rank); d < bound {
				l.insert(v, entry{e.rank, u | fresh, d})
				gain = max(gain, 1-d/bound)
			}
		}
	}
	if c.sketch.Partial() {
		c.offer(u, v, length, slack, gain)
	}
	if gain < 0 {
		return 0
	}
	c.touch(v)
	return 1
}

// offer puts an edge before the sketch. A gain of 0 or more is the greatest
// share by which it has just shortened an entry of v.
func (c *checking) offer(u, v uint32, length, slack, gain float64) {
	c.ties.count(u, v, length)
	if gain < 0 {
		if score := c.ties.score(u, v, length, slack); c.sketch.Wants(v, score) {
			c.sketch.Offer(u, v, length, score)
		}
		return
	}
	// An edge that the new entries displaced now has about their gain as slack.
	c.sketch.Rescore(v, func(w uint32, _ float64, old sketch.Score) sketch.Score {
		if old == needed && !c.dependsOn(v, w) {
			return sketch.ScoreOf(gain)
		}
		return old
	})
	c.sketch.Offer(u, v, length, needed)
}
