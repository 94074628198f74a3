package sssp

import (
	"context"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// relaxAndList takes a relaxing pass that lists so many edges, and then searches those in memory.
func (s *search) relaxAndList(ctx context.Context, r *relaxation, size int, waysBack bool) error {
	list, budget := &s.shortlist, s.engine.Budget()
	list.Reset(size, budget, len(s.paths.distance), int(s.engine.Edges()))
	if waysBack {
		s.listWaysBack()
	}
	before := slices.Clone(s.paths.distance)
	defer bulk.Release(before)
	r.list = list
	if err := s.engine.Run(ctx, purposeRelax, r); err != nil {
		return err
	}
	budget.Held(list.Len(), 0)
	if r.Violations() == 0 && !r.eager {
		return nil
	}
	r.quantize()
	if err := s.searchShortlist(ctx, before); err != nil {
		return err
	}
	if s.radius == maxDistance && fellLessThan(list.Threshold(), before, s.paths.distance) {
		s.ratio = 1
	}
	return nil
}

// searchShortlist leaves no listed edge violated. It takes the distances from before the pass.
func (s *search) searchShortlist(ctx context.Context, before []float64) error {
	// From a vertex that stood still, the pass has taken every step that Epsilon did not excuse.
	due := make([]bool, len(before))
	for v, d := range s.paths.distance {
		due[v] = d < before[v] || s.Epsilon > 0
	}
	solver := s.newSolver(s.shortlist.Held()...)
	defer solver.Release()
	return sweepFrom(ctx, solver, s.quantized.Latest(), due)
}

// listWaysBack lists the edge from each vertex to its parent, which has much slack. Where two
// fronts of an undirected search meet, one that improves must get far into the other's paths.
func (s *search) listWaysBack() {
	for v, parent := range s.paths.parent {
		if parent != stream.NoVertex {
			s.shortlist.Include(sketch.Edge{From: uint32(v), To: parent, Length: s.paths.length[v]})
		}
	}
}

// slack is by how much an edge misses offering its end a shorter path.
func (p *paths) slack(e sketch.Edge) float64 {
	return bulk.Load(&p.distance[e.From]) + e.Length - bulk.Load(&p.distance[e.To])
}

// listAll gives the lister each direction of an edge that has little slack.
func (w *relaxer) listAll(b stream.Batch) {
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	distance, undirected := w.paths.distance, bulk.One(!w.options.Directed)
	threshold, listed := w.lister.Threshold, len(w.lister.Window)
	window := bulk.Resize(w.lister.Window, listed+2*len(b.Length))
	for i, length := range b.Length {
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		window[listed] = sketch.Edge{From: u, To: v, Length: length}
		listed += bulk.One(du+length-dv < threshold)
		window[listed] = sketch.Edge{From: v, To: u, Length: length}
		listed += bulk.One(dv+length-du < threshold) & undirected
	}
	w.lister.Window = window[:listed]
}
