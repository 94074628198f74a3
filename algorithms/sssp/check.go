package sssp

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A probe is what a checking pass reads about an endpoint.
type probe struct {
	distance float64
	// doubt orders vertices at equal distance: the lower, the likelier to
	// improve. See [search.snapshot].
	doubt float64
}

// A checking is the fold that tests a snapshot of the distances. Because the
// snapshot stands still, every such pass certifies some ratio.
type checking struct {
	*search
	verdict
}

// check runs a checking pass, which also refreshes the sketch.
func (s *search) check(ctx context.Context) error {
	s.snapshot()
	c := &checking{search: s}
	if s.sketch.Partial() {
		bulk.Parallel(s.engine.Workers(), len(s.checked), c.rescore)
	}
	err := s.engine.Run(ctx, "check distances", c)
	if s.sketch.Partial() {
		s.sketch.Commit()
	}
	if err != nil {
		return err
	}
	// Distances only fall, so earlier certificates still hold.
	s.ratio = min(s.ratio, c.worstRatio())
	if s.ratio > 1+s.Epsilon && (s.Epsilon > 0 || s.engine.PassesLeft() == 0) {
		s.ratio = min(s.ratio, gapRatio(s.checked, s.paths.distance))
	}
	return nil
}

// snapshot freezes the distances for a checking pass.
//
// Where many lengths are equal, a vertex has more tight edges than slots, and
// the ones to keep come from the neighbours that will improve next. Those were
// close to the sources already in the last snapshot, and had many tight edges
// of their own. Guessing so saves dozens of passes on unweighted graphs.
func (s *search) snapshot() {
	const weight = 1e-3 // small enough to decide little but ties
	s.paths.settle()
	if s.checked == nil {
		s.checked = bulk.Filled(len(s.paths.distance), probe{distance: unreached})
		s.tight = bulk.Make[uint32](len(s.checked))
	}
	for v, d := range s.paths.distance {
		p := &s.checked[v]
		if p.distance < unreached {
			p.doubt = weight * (p.distance - d + s.paths.length[v]/math.Sqrt(float64(s.tight[v])+1))
		}
		p.distance, s.tight[v] = d, 0
	}
}

func (c *checking) rescore(lo, hi int) {
	for v := uint32(lo); v < uint32(hi); v++ {
		c.sketch.Rescore(v, func(u uint32, length float64, _ sketch.Score) sketch.Score {
			if !c.Subgraph.contains(u, v, length) {
				return sketch.ScoreOf(unreached)
			}
			return score(c.checked[u], c.checked[v], length)
		})
	}
}

// score ranks the edges into a vertex by their slack. For an unreached vertex,
// edges that reach it come first, then light ones.
func score(from, to probe, length float64) sketch.Score {
	switch {
	case to.distance < unreached:
		return sketch.ScoreOf(from.distance + length - to.distance + (from.doubt - to.doubt))
	case from.distance < unreached:
		return sketch.ScoreOf(-1 / (from.distance + length))
	}
	return sketch.ScoreOf(length)
}

func (c *checking) Fork() stream.Partial {
	var own verdict
	return c.Subgraph.restrict(stream.Partial{
		Add: func(b stream.Batch) error {
			c.add(b, &own)
			return nil
		},
		Merge: func() { c.merge(own) },
	})
}

func (c *checking) add(b stream.Batch, own *verdict) {
	checked, undirected, offering := c.checked, !c.options.Directed, c.sketch.Partial()
	for i, length := range b.Length {
		u, v := b.Src[i], b.Dst[i]
		// Of an undirected edge, only the direction away from the sources matters.
		if undirected && checked[v].distance < checked[u].distance {
			u, v = v, u
		}
		from, to := checked[u], checked[v]
		if d := from.distance + length; d < to.distance && d <= c.radius {
			own.judge(from.distance, to.distance, length, c.Epsilon)
			c.paths.improve(v, u, length, d)
		}
		if !offering || u == v {
			continue
		}
		if from.distance+length <= to.distance && to.distance < unreached {
			atomic.AddUint32(&c.tight[v], 1)
		}
		if score := score(from, to, length); c.sketch.Wants(v, score) {
			c.sketch.Offer(u, v, length, score)
		}
	}
}
