package sssp

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A probe is what a checking pass reads about an endpoint.
type probe struct {
	distance float64
	// doubt orders vertices at equal distance: the lower, the likelier to
	// improve. See [search.snapshot].
	doubt float64
}

// A checkFold tests a snapshot of the distances. Because the
// snapshot stands still, every such pass certifies some ratio.
type checkFold struct {
	*search
	mu sync.Mutex // guards the verdict
	verdict
	refreshing bool // the sketch
	isLast     bool // no pass will follow
}

// check takes a checking pass.
func (s *search) check(ctx context.Context, c *checkFold) error {
	s.snapshot()
	pass := core.Pass{Purpose: purposeCheck, Testers: []core.Tester{c}}
	if c.refreshing {
		pass.Sketch = s.sketch
	}
	if s.sampler != nil {
		s.sampler.nextRound(s.paths.distance)
		pass.Beside = []stream.Fold{s.sampler}
	}
	_, err := pass.Run(ctx, s.engine)
	return err
}

// Certify returns the ratio that holds after the pass.
func (c *checkFold) Certify() float64 {
	s := c.search
	// Distances only fall, so earlier certificates still hold.
	s.ratio = min(s.ratio, c.worstRatio())
	if s.sampler != nil {
		s.ratio = min(s.ratio, s.sampler.ratio())
	}
	// This one takes a sort, and never certifies exactness.
	if !s.Certified() && (s.Epsilon > 0 || c.isLast) {
		s.ratio = min(s.ratio, gapRatio(s.checked, s.paths.distance))
	}
	return s.ratio
}

// snapshot freezes the distances for a checking pass.
//
// Where many lengths are equal, a vertex has more tight edges than slots, and
// the ones to keep come from the neighbours that will improve next. Those were
// close to the sources already in the last snapshot, and had many tight edges
// of their own. Guessing so saves dozens of passes on unweighted graphs.
func (s *search) snapshot() {
	const weight = 1e-3 // small enough to decide little but ties
	if s.checked == nil {
		s.checked = bulk.Filled(len(s.paths.distance), probe{distance: unreached})
		s.tight = bulk.Make[uint32](len(s.checked))
	}
	for v, d := range s.paths.distance {
		p := &s.checked[v]
		if p.distance < unreached {
			p.doubt = weight * (p.distance - d + s.paths.length[v]/math.Sqrt(float64(s.tight[v])+1))
		}
		p.distance = d
		s.tight[v] = 0
	}
}

// rate ranks the edges into a vertex by their slack. For an unreached vertex,
// edges that reach it come first, then light ones.
func rate(from, to probe, length float64) float64 {
	switch {
	case to.distance < unreached:
		return from.distance + length - to.distance + (from.doubt - to.doubt)
	case from.distance < unreached:
		return -1 / (from.distance + length)
	}
	return length
}

// HeldChecker rates the sketch's edges, of which none is violated.
func (c *checkFold) HeldChecker() loop.Checker {
	return func(b stream.Batch, ratings []loop.Rating) int64 {
		for i, length := range b.Length {
			ratings[i].Slack = math.MaxFloat64
			if u, v := b.Src[i], b.Dst[i]; c.Subgraph.contains(u, v, length) {
				ratings[i].Slack = min(math.MaxFloat64, rate(c.checked[u], c.checked[v], length))
			}
		}
		return 0
	}
}

// Checker implements [core.Tester].
func (c *checkFold) Checker() loop.Checker {
	var taken []step
	return func(b stream.Batch, ratings []loop.Rating) int64 {
		const group = 256 // edges whose endpoints stay in the cache from one loop to the next
		var own verdict
		taken = taken[:0]
		for start := 0; start < len(ratings); start += group {
			part := ratings[start:min(start+group, len(ratings))]
			c.orient(b.Src[start:], b.Dst[start:], part)
			for i := range part {
				u, v, length := b.Src[start+i], b.Dst[start+i], b.Length[start+i]
				swap := (u ^ v) & -uint32(bulk.One(part[i].Backward))
				u ^= swap
				v ^= swap
				if !c.Subgraph.contains(u, v, length) {
					continue
				}
				from, to := c.checked[u], c.checked[v]
				if d := from.distance + length; d <= to.distance && d <= c.radius {
					taken = c.tighten(step{u, v, length, d}, &own, taken)
				}
				part[i].Slack = rate(from, to, length)
			}
		}
		c.paths.record(taken)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.merge(own)
		return own.violations
	}
}

// orient turns undirected edges away from the sources, which is the only direction that matters.
// It does not branch on what it loads, so its cache misses overlap.
func (c *checkFold) orient(src, dst []uint32, ratings []loop.Rating) {
	checked, undirected := c.checked, bulk.One(!c.options.Directed)
	for i := range ratings {
		ratings[i].Backward = bulk.One(checked[dst[i]].distance < checked[src[i]].distance)&undirected != 0
	}
}

// tighten takes note of an edge without slack, and appends it to taken if it lowers a distance.
func (c *checkFold) tighten(st step, own *verdict, taken []step) []step {
	known := c.checked[st.to].distance
	if known < unreached {
		atomic.AddUint32(&c.tight[st.to], 1)
	}
	if st.distance < known {
		own.judge(c.checked[st.from].distance, known, st.length, c.Epsilon)
		if c.paths.lower(st.to, st.distance) {
			return append(taken, st)
		}
	}
	return taken
}
