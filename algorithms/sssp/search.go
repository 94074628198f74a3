package sssp

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/shortlist"
	"streamrun/algorithms/internal/strong"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// bytesPerVertex is the peak beside the edges: the paths, with room to grow and
// be renumbered, and then either the collector or the snapshot and the solver.
var bytesPerVertex = bulk.PerVertexGrowing(newPaths) + max(sketch.BytesPerVertex, bulk.PerVertex(func(n int) any {
	s := &search{paths: paths{distance: make([]float64, n), length: make([]float64, n)}}
	s.snapshot()
	return []any{s.checked, s.tight}
})+dijkstra.BytesPerVertex)

// A use is what a search is for.
type use int

const (
	// answering is [Solver.Solve], the last thing that a run does.
	answering use = iota
	// exploring is one of the many searches of another algorithm, which gives the starts.
	exploring
	// tracking goes on as edges are added.
	tracking
)

// A search is the state of one query, and a [loop.Problem].
type search struct {
	*Solver
	Query
	use     use
	radius  float64
	began   int // the engine's passes before the search's own
	history history
	paths   paths
	ratio   float64

	// checked is the snapshot that a checking pass tests and scores against.
	checked []probe
	tight   []uint32 // per vertex, the edges without slack in that pass

	// These serve the relaxing passes.
	quantized sketch.Snapshots
	shortlist shortlist.List

	// At most one fallback is set, once the loop has stalled.
	components *strong.Components
	sampler    *sampler
	// releaseFallback returns its share of the budget.
	releaseFallback func()
}

func newSearch(s *Solver, query Query, use use) *search {
	r := &search{Solver: s, Query: query, use: use, radius: maxDistance, began: s.engine.Passes(), ratio: math.Inf(1)}
	if query.Radius != nil {
		r.radius = min(*query.Radius, r.radius)
	}
	r.paths.grow(s.engine.Vertices().Len())
	return r
}

// run ends with certified paths, or else with the best that the passes allowed.
func (s *search) run(ctx context.Context) error {
	err := core.RunStored(ctx, s.engine, s, s.step())
	if !s.engine.Started() { // there is no answer at all
		return err
	}
	s.recall()
	return loop.BestSoFar(err)
}

// Solve implements [loop.Problem].
func (s *search) Solve(ctx context.Context) error {
	if !s.engine.Started() || s.ratio == 1 {
		return nil
	}
	if err := s.placeSources(); err != nil {
		return err
	}
	if s.sketch.Complete() && s.use == answering { // exact distances need no settling
		bulk.Release(s.paths.length)
		s.paths.length = nil
	}
	further, err := s.fallbackEdges(ctx)
	if err != nil {
		return err
	}
	if err := s.repair(ctx, further); err != nil {
		return err
	}
	if s.sketch.Complete() {
		s.ratio = 1
	}
	if err := s.narrowToTargets(); err != nil {
		return err
	}
	if s.sketch.Sampled() { // it has served, and the shortlist needs its room
		s.sketch.Release()
	}
	if s.use != answering || s.Certified() || math.IsInf(s.ratio, 1) {
		return nil
	}
	return s.engine.Announce(passes.Bounds{Of: "error ratio", Lower: 1, Upper: s.ratio})
}

// Certified implements [loop.Problem].
func (s *search) Certified() bool { return s.ratio <= 1+s.Epsilon }

// Check implements [loop.Problem].
func (s *search) Check(ctx context.Context) error {
	policy := s.policy()
	phase := policy.next()
	defer s.note(phase)
	switch phase {
	case collecting:
		return s.collect(ctx, policy)
	case relaxing:
		return s.relax(ctx, policy)
	case connecting:
		return s.connect(ctx)
	case spanning:
		return s.span(ctx)
	default:
		return s.check(ctx, &checkFold{search: s, refreshing: policy.refreshesSketch(), isLast: s.engine.PassesLeft() == 1})
	}
}

// narrowToTargets lowers the radius to the farthest target's distance, once the search has proved slow. Before
// that it would save less than it costs: the vertices beyond it would stay violated, and crowd the shortlist.
func (s *search) narrowToTargets() error {
	const usualPasses = 8
	farthest := 0.0
	for _, id := range s.Targets {
		v, ok := s.engine.Vertices().Find(id)
		if !ok {
			return fmt.Errorf("target %q is %w", id, stream.ErrUnknownVertex)
		}
		farthest = max(farthest, s.paths.distance[v])
	}
	if len(s.Targets) > 0 && s.engine.Passes()-s.began >= usualPasses {
		s.radius = min(s.radius, farthest)
	}
	return nil
}

func (s *search) placeSources() error {
	s.paths.grow(s.engine.Vertices().Len())
	if s.use == exploring {
		return nil
	}
	starts, err := Starts(s.engine, s.Sources)
	for _, start := range starts {
		s.start(start.Vertex, start.Offset)
	}
	return err
}

// place starts a path at source and reports whether its vertex is known.
func (s *search) place(source Source) bool {
	v, ok := s.engine.Vertices().Find(source.ID)
	if !ok || int(v) >= len(s.paths.distance) {
		return false
	}
	s.start(v, source.Offset)
	return true
}

func (s *search) start(v uint32, offset float64) {
	if offset <= s.radius {
		s.paths.improve(step{stream.NoVertex, v, 0, offset})
	}
}

// result ends the search.
func (s *search) result() *Result {
	defer bulk.Release(s.paths.length)
	return s.answer()
}

func (s *search) answer() *Result {
	if s.ratio > 1 { // exact distances are settled already
		s.paths.settle()
	}
	method := s.options.Method
	if method == Auto {
		method = Relax
		if s.sketch.Complete() || s.sketch.Partial() {
			method = Sketch
		}
	}
	return &Result{Distance: s.paths.distance, Parent: s.paths.parent, Ratio: s.ratio, Method: method}
}

func (s *search) releaseHelpers() {
	bulk.Release(s.checked)
	bulk.Release(s.tight)
	s.shortlist.Release()
	s.quantized.Release()
	s.endFallback()
}
