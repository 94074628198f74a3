package sssp

import (
	"context"
	"slices"
	"sync"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/loop"
	"streamrun/internal/state"
	"streamrun/stream"
)

// An Oracle is an undirected graph as the algorithms built on shortest paths see
// it. They rely on nothing but what is promised here, so any approximate solver
// can stand behind it. [Solver] and [Memory] do.
type Oracle interface {
	Vertices() *stream.Vertices
	// Explore returns paths within 1+Epsilon of the shortest. It reaches every
	// vertex within Radius/(1+Epsilon), and none by a path longer than Radius.
	// The forest is valid until the next call of any method.
	Explore(ctx context.Context, search Search) (*Forest, error)
	// Scan feeds the edges of a subgraph to a fold. It may leave out loops. If
	// vertices is set, it lists all that are not excluded.
	Scan(ctx context.Context, within *Subgraph, vertices []uint32, fold stream.Fold) error
	// Focus promises that calls stay within a subgraph until the next Focus, so
	// that the oracle may hold just that. Nil is the whole graph.
	Focus(ctx context.Context, within *Subgraph) error
}

// A Search is a [Query] in terms of vertex numbers.
type Search struct {
	Starts []Start
	// Radius is +Inf for no limit.
	Epsilon, Radius float64
	Within          *Subgraph
}

// A Start is a [Source] by number.
type Start struct {
	Vertex uint32
	Offset float64
}

// A Forest holds paths as [Result] does.
type Forest struct {
	// Order lists the vertices reached, each after its parent. The other fields
	// are indexed by vertex and mean something only for those.
	Order    []uint32
	Distance []float64
	Parent   []uint32
	// Length is that of the edge from the parent.
	Length []float64
}

// Vertices implements [Oracle]. The engine must have run a pass, as
// [Solver.Focus] does.
func (s *Solver) Vertices() *stream.Vertices { return s.engine.Vertices() }

// Focus implements [Oracle]. Unless the subgraph is in memory already, one pass
// collects it. If it fits the budget, calls need no further pass.
func (s *Solver) Focus(ctx context.Context, within *Subgraph) error {
	s.forgetPruned()
	if s.sketch.Complete() && s.scope.covers(within) {
		return nil
	}
	if err := s.engine.NeedPass(); err != nil {
		return loop.BestSoFar(err)
	}
	hasTried := s.collected && s.scope == nil && within == nil
	if s.engine.Started() && (hasTried || s.engine.Budget().EdgeLimit(s.Vertices().Len()) == 0) {
		return nil
	}
	collector := s.sketch.Collect(s.Vertices().Len())
	fold := &restrictedCollector{collect.Fold{Collector: collector}, within}
	if within == nil && s.options.DistancesOnly {
		collector.Prune = s.Vertices()
	}
	if err := collect.Step(ctx, s.engine, "collect sketch", s.sketch, collector, fold); err != nil {
		return loop.BestSoFar(err)
	}
	s.scope = within.clone()
	s.collected = true
	return nil
}

// Exhausted reports that the engine ran out of passes. The oracle has since
// answered from the edges in memory alone, which breaks its promise.
//
// It is the same as [passes.Engine.CutShort], which serves every algorithm.
func (s *Solver) Exhausted() bool { return s.engine.CutShort() }

// InMemory returns the edges that the solver holds, as an oracle that is valid
// until the solver's next pass, and whether they are the whole graph.
func (s *Solver) InMemory() (held *Memory, whole bool) {
	if s.memory == nil {
		s.memory = &Memory{Workers: s.engine.Workers(), vertices: s.Vertices(), sketch: s.sketch}
	}
	return s.memory, s.sketch.Complete() && s.scope == nil && (!s.sketch.Pruned() || s.options.DistancesOnly)
}

// Release frees the edges that the solver holds.
func (s *Solver) Release() {
	s.sketch.Release()
	s.scope = nil
	s.memory = nil
	s.collected = false
}

// forgetPruned drops a sketch that has the graph's distances but not its subgraphs'.
func (s *Solver) forgetPruned() {
	if s.sketch.Pruned() && !s.options.DistancesOnly {
		s.Release()
	}
}

// needsPass reports whether a call must read the stream, and can.
func (s *Solver) needsPass() bool {
	s.forgetPruned()
	return !s.sketch.Complete() && s.engine.NeedPass() == nil
}

// Explore implements [Oracle].
func (s *Solver) Explore(ctx context.Context, search Search) (*Forest, error) {
	if !s.needsPass() {
		held, _ := s.InMemory()
		return held.Explore(ctx, search)
	}
	r := newSearch(s, Query{Epsilon: search.Epsilon, Radius: &search.Radius, Subgraph: search.Within}, exploring)
	defer r.releaseHelpers()
	for _, start := range search.Starts {
		r.start(start.Vertex, start.Offset)
	}
	if err := r.run(ctx); err != nil {
		return nil, err
	}
	order := make([]uint32, 0, len(r.paths.distance))
	r.paths.settleEach(func(v uint32) { order = append(order, v) })
	return &Forest{order, r.paths.distance, r.paths.parent, r.paths.length}, nil
}

// Scan implements [Oracle].
func (s *Solver) Scan(ctx context.Context, within *Subgraph, vertices []uint32, fold stream.Fold) error {
	if !s.needsPass() {
		held, _ := s.InMemory()
		return held.Scan(ctx, within, vertices, fold)
	}
	pass := func(func() error) error { return s.engine.Run(ctx, "scan edges", &restricted{fold, within}) }
	if finder, ok := fold.(state.Finder); ok {
		return s.engine.Step("scan edges", finder.Findings(), s.sketch.CodePart, pass)
	}
	return pass(nil)
}

// Edges is [Solver.Scan] for a function, which gets one batch at a time.
func (s *Solver) Edges(ctx context.Context, within *Subgraph, vertices []uint32, visit func(stream.Batch)) error {
	return s.Scan(ctx, within, vertices, &visiting{visit: visit})
}

// visiting is the fold that hands batches to a function, one at a time.
type visiting struct {
	mu    sync.Mutex
	visit func(stream.Batch)
}

func (f *visiting) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.visit(b)
		return nil
	}}
}

// restricted is a fold that sees only a subgraph.
type restricted struct {
	stream.Fold
	within *Subgraph
}

func (r *restricted) Fork() stream.Partial { return r.within.restrict(r.Fold.Fork()) }

// restrictedCollector can also run in the first pass.
type restrictedCollector struct {
	collect.Fold
	within *Subgraph
}

func (r *restrictedCollector) Fork() stream.Partial { return r.within.restrict(r.Collector.Fork()) }

func (g *Subgraph) clone() *Subgraph {
	if g == nil {
		return nil
	}
	return &Subgraph{slices.Clone(g.Labels), g.MinLength, new(g.maxLength())}
}
