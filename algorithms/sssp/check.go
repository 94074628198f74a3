package sssp

import (
	"context"
	"math"
	"slices"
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

// A checkFold is the fold that tests a snapshot of the distances. Because the
// snapshot stands still, every such pass certifies some ratio.
type checkFold struct {
	*search
	verdict
	refreshing bool // the sketch
	isLast     bool // no pass will follow
}

// check takes a checking pass.
func (s *search) check(ctx context.Context, c *checkFold) error {
	s.snapshot()
	if c.refreshing {
		bulk.Parallel(s.engine.Workers(), len(s.checked), c.rescore)
		defer s.sketch.Commit()
	}
	folds := []stream.Fold{c}
	if s.sampler != nil {
		s.sampler.nextRound(s.paths.distance)
		folds = append(folds, s.sampler)
	}
	return s.engine.Run(ctx, purposeCheck, folds...)
}

// Certify implements [passes.Certifier].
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

func (c *checkFold) rescore(lo, hi int) {
	for v := uint32(lo); v < uint32(hi); v++ {
		for _, arc := range c.sketch.Slots(min(v+2, uint32(hi-1))) {
			bulk.Prefetch(&c.checked[arc.To])
		}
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

func (c *checkFold) Fork() stream.Partial {
	var own verdict
	var offers []sketch.Offer
	var taken []step
	return c.Subgraph.restrict(stream.Partial{
		Add: func(b stream.Batch) error {
			offers = bulk.Resize(offers, len(b.Length))
			taken = slices.Grow(taken, len(b.Length))
			c.add(b, &own, offers, taken)
			return nil
		},
		Merge: func() { c.merge(own) },
	})
}

// add uses offers, which is as long as the batch, as scratch space, and likewise the empty taken.
func (c *checkFold) add(b stream.Batch, own *verdict, offers []sketch.Offer, taken []step) {
	const group = 256 // edges whose endpoints stay in the cache from one loop to the next
	checked, undirected := c.checked, uint32(bulk.One(!c.options.Directed))
	for start := 0; start < len(offers); start += group {
		part := offers[start:min(start+group, len(offers))]
		// Of an undirected edge, only the direction away from the sources matters.
		// This loop does not branch on what it loads, so its cache misses overlap.
		for i := range part {
			u, v := b.Src[start+i], b.Dst[start+i]
			swap := (u ^ v) & -(undirected & uint32(bulk.One(checked[v].distance < checked[u].distance)))
			part[i] = sketch.Offer{From: u ^ swap, To: v ^ swap, Length: b.Length[start+i]}
		}
		for i := range part {
			o := &part[i]
			from, to := checked[o.From], checked[o.To]
			if d := from.distance + o.Length; d <= to.distance && d <= c.radius {
				taken = c.tighten(o, from.distance, to.distance, own, taken)
			}
			o.Score = score(from, to, o.Length)
			if o.From == o.To {
				o.Score = sketch.Unwanted
			}
		}
	}
	c.paths.record(taken)
	if c.refreshing {
		c.sketch.OfferAll(offers)
	}
}

// tighten takes note of an edge without slack, and appends it to taken if it lowers a distance.
func (c *checkFold) tighten(o *sketch.Offer, du, dv float64, own *verdict, taken []step) []step {
	if dv < unreached {
		atomic.AddUint32(&c.tight[o.To], 1)
	}
	if d := du + o.Length; d < dv {
		own.judge(du, dv, o.Length, c.Epsilon)
		if c.paths.lower(o.To, d) {
			return append(taken, step{o.From, o.To, o.Length, d})
		}
	}
	return taken
}
