package sssp

import (
	"context"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/sketch"
)

// repair finds the shortest paths in the sketch and among further edges, if there are any.
// It releases those.
func (s *search) repair(ctx context.Context, further *sketch.Sketch) error {
	held := []*sketch.Sketch{s.sketch}
	if further != nil {
		defer further.Release()
		held = append(held, further)
	} else if s.sketch.Empty() {
		return nil
	}
	// The last pass has tried every edge from the vertices that are as its snapshot has them.
	changed := func(yield func(uint32) bool) {
		for v, d := range s.paths.distance {
			if d < unreached && (s.checked == nil || d < s.checked[v].distance || further != nil) && !yield(uint32(v)) {
				return
			}
		}
	}
	solver := s.newSolver(held...)
	defer solver.Release()
	return solver.RunShared(ctx, s.engine.Workers(), changed)
}

// newSolver returns a solver that improves the search's paths along some edges.
func (s *search) newSolver(held ...*sketch.Sketch) *dijkstra.Solver {
	p := &s.paths
	solver := dijkstra.New(p.distance, held...)
	solver.Limit = s.radius
	solver.Loose = true
	solver.Take = func(st dijkstra.Step) bool {
		if !s.Subgraph.contains(st.From, st.To, st.Length) {
			return false
		}
		p.parent[st.To] = st.From
		if p.length != nil {
			p.length[st.To] = st.Length
		}
		return true
	}
	return solver
}
