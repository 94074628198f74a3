package sssp

import (
	"context"
	"slices"
	"sync"

	"streamrun/algorithms/internal/collect"
	"streamrun/stream"
)

// This file lets a relaxation run in the passes that a search must take anyway: the one that
// numbers the vertices, and those that fill the sketch.

// collect takes a relaxing pass that also fills the sketch.
func (s *search) collect(ctx context.Context, policy policy) error {
	defer s.note(collecting) // also when a fallback has asked for it
	s.shortlist.Release()
	collector := s.sketch.Collect(s.engine.Vertices().Len())
	collector.Cheap = policy.collectsCheaply()
	if s.Subgraph == nil {
		collector.Prune = s.engine.Vertices()
	}
	r := newRelaxation(s, policy)
	r.collector = collector
	return collect.Run(ctx, s.engine, purposeCollect, collector, r)
}

// besideCollector feeds the collector too, until that gives up. A first pass relaxes only
// from then on, since a sketch would make its guesses useless.
func (r *relaxation) besideCollector(relax stream.Partial) stream.Partial {
	gather, isGathering := r.collector.Fork(), true
	sift := func(rows *stream.Rows) *stream.Rows {
		if isGathering {
			return gather.Sift(rows)
		}
		return relax.Sift(rows)
	}
	add := func(b stream.Batch) error {
		if isGathering {
			if err := gather.Add(b); err != nil {
				return err
			}
			isGathering = !r.collector.Skipping()
		}
		if isGathering && r.headStart != nil {
			return nil
		}
		return relax.Add(b)
	}
	return stream.Partial{Sift: sift, Add: add, Merge: relax.Merge}
}

// A headStart is the state of relaxing while the vertices still arrive. Such a pass certifies
// nothing, but spreads the search over a small world, which there halves the whole time.
type headStart struct {
	mu       sync.Mutex
	capacity int // vertices to have room for

	knowsSources bool
	pending      []Source // not yet met

	seen, nextQuantized int // edges
}

// prepareFirstPass readies the search for so many more edges.
func (r *relaxation) prepareFirstPass(edges int) {
	h := r.headStart
	h.mu.Lock()
	r.paths.grow(h.capacity)
	if h.seen == 0 {
		r.coarse = r.collector != nil && r.collector.SmallWorld()
	}
	h.placeSources(r.search)
	isStale := h.advance(edges)
	h.mu.Unlock()
	if isStale {
		r.quantize()
	}
}

// placeSources starts paths at the sources that have arrived.
func (h *headStart) placeSources(s *search) {
	const most = 64 // to look for after each batch; the others start in the second pass
	if !h.knowsSources {
		h.pending = slices.Clone(s.Sources[:min(len(s.Sources), most)])
		if first, ok := s.engine.FirstVertex(); ok && len(h.pending) == 0 {
			h.pending = []Source{{ID: first}}
		}
		h.knowsSources = len(h.pending) > 0
	}
	h.pending = slices.DeleteFunc(h.pending, s.place)
}

// advance reports whether to quantize the distances again. They fall fast at first, and ever more slowly.
func (h *headStart) advance(edges int) (isStale bool) {
	h.seen += edges
	if h.seen < h.nextQuantized {
		return false
	}
	h.nextQuantized = h.seen*3/2 + h.capacity/2
	return true
}

// Grow implements [stream.Growing]. It leaves the first allocation to [relaxation.prepareFirstPass],
// which a graph that fits never needs.
func (r *relaxation) Grow(n int) {
	if r.collector != nil {
		r.collector.Grow(n)
	}
	if r.headStart != nil {
		r.headStart.capacity = n
	}
	if len(r.paths.distance) > 0 {
		r.paths.grow(n)
	}
}

// Renumber implements [stream.Growing].
func (r *relaxation) Renumber(to []uint32) {
	if r.collector != nil {
		r.collector.Renumber(to)
	}
	if len(r.paths.distance) > 0 {
		r.paths.renumber(to)
	}
}
