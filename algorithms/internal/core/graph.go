package core

import (
	"context"
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// Options configures [NewGraph].
type Options struct {
	Directed bool
	// Prune allows the loss of edges that are on no shortest path.
	Prune bool
	// Multigraph keeps parallel edges of different lengths. Otherwise only the shortest matters.
	Multigraph bool
	// WholeOnly holds no edges unless all of them fit.
	WholeOnly bool
	// HalfBudget leaves half the edge budget to the caller's own tables.
	HalfBudget bool
	// First, if set, sees all edges in the pass that collects a graph which is WholeOnly, perhaps under provisional numbers.
	First stream.Fold
	// SkipSmallWorld, with Prune, holds no edges at first if they do not fit and most paths have few hops. A few passes
	// that improve the solution in place are then quicker than trading edges.
	SkipSmallWorld bool
	// Fixed keeps the first edges for good, where trading them would not pay.
	Fixed bool
	// BothEnds is [Pass.BothEnds] for [Graph.Solve].
	BothEnds bool
	// LocalFrom, if above 0, is from how many vertices on [Graph.Localize] takes effect.
	LocalFrom int
}

// A Graph is an engine's edges, with those of them that are in memory. Loops are left out.
// Its fields are private because package mbf exports it under its own name.
type Graph struct {
	engine  *passes.Engine
	options Options
	budget  localBudget
	sketch  *sketch.Sketch
	local   []uint32
	// added has edges beside the sketch, which need not be the input's.
	added []*sketch.Sketch
	// heldOnly leaves out the edges that are not in memory.
	heldOnly bool
	// cure is from [Graph.OnStall].
	cure func(context.Context) (*sketch.Sketch, error)
	// sharers is how many kernels are being solved at once, or 0.
	sharers int
}

// BytesPerVertex returns the most that a graph takes per vertex beside its edges: the sketch's index, the
// local numbers, and what breaks ties.
func BytesPerVertex() int {
	return sketch.BytesPerVertex + bulk.SizeOf[uint32]() + bulk.SizeOf[standing]()
}

// NewGraph returns a graph that holds no edges yet.
func NewGraph(engine *passes.Engine, options Options) *Graph {
	budget := localBudget{engine.Budget(), options.LocalFrom, options.HalfBudget}
	if options.LocalFrom == 0 || engine.Distributed() {
		budget.fromVertices = math.MaxInt
	}
	return &Graph{engine: engine, options: options, budget: budget, sketch: sketch.New(options.Directed, budget)}
}

// Open is [NewGraph] and [Graph.Collect], as a step of that name. Release the graph after use.
func Open(ctx context.Context, engine *passes.Engine, name string, options Options) (*Graph, error) {
	g := NewGraph(engine, options)
	if err := g.Step(name, nil, func() error { return g.Collect(ctx, name) }); err != nil {
		return nil, err
	}
	return g, nil
}

func (g *Graph) newCollector() *sketch.Collector {
	collector := g.sketch.Collect(g.Vertices().Len())
	collector.WholeOnly = g.options.WholeOnly
	collector.SkipSmallWorld = g.options.SkipSmallWorld
	collector.Multigraph = g.options.Multigraph
	if g.options.Prune {
		collector.Prune = g.Vertices()
	}
	return collector
}

// Collect takes the pass that fills the sketch.
func (g *Graph) Collect(ctx context.Context, purpose string) error {
	collector := g.newCollector()
	if g.options.WholeOnly { // what follows goes hop by hop, which no cluster is worth starting for
		folds := []stream.Fold{collector}
		if g.options.First != nil {
			folds = append(folds, stream.Provisional(g.options.First))
		}
		return collect.Run(ctx, g.engine, purpose, collector, folds...)
	}
	return collect.Run(ctx, g.engine, purpose, collector, &collect.Fold{Collector: collector})
}

// Step is [passes.Engine.Step] for work that fills the sketch, or whose result depends on
// the edges that it holds just now.
func (g *Graph) Step(name string, result state.State, work func() error) error {
	return g.engine.Step(name, state.Of(g.sketch.CodeWhole, result), g.sketch.CodePart, func(func() error) error { return work() })
}

// Release frees the input's edges.
func (g *Graph) Release() { g.sketch.Release() }

// Engine returns the engine that reads the graph.
func (g *Graph) Engine() *passes.Engine { return g.engine }

// Vertices returns the numbering.
func (g *Graph) Vertices() *stream.Vertices { return g.engine.Vertices() }

// Options returns what the graph was made with.
func (g *Graph) Options() Options { return g.options }

// Whole reports whether all edges are in memory, so that nothing takes a pass.
func (g *Graph) Whole() bool { return g.heldOnly || g.sketch.Complete() }

// Sketch returns the input's edges in memory.
func (g *Graph) Sketch() *sketch.Sketch { return g.sketch }

// Added returns the edges from [Graph.With].
func (g *Graph) Added() []*sketch.Sketch { return g.added }

// Held returns all edges in memory.
func (g *Graph) Held() []*sketch.Sketch {
	return append(g.added[:len(g.added):len(g.added)], g.sketch)
}

// With returns the graph with further undirected edges. Both share the sketch.
func (g *Graph) With(edges stream.Batch) *Graph {
	return g.WithHeld(sketch.Of(g.Vertices().Len(), edges))
}

// WithHeld is [Graph.With] for edges that are indexed already, as directed as the graph is.
func (g *Graph) WithHeld(edges *sketch.Sketch) *Graph {
	with := *g
	with.added = append([]*sketch.Sketch{edges}, g.added...)
	return &with
}

// trades reports whether a pass may trade the sketch's edges for better ones.
func (g *Graph) trades() bool { return g.sketch.Partial() && !g.options.Fixed }

// HeldOnly returns the subgraph that is in memory. Its paths are real, but may not be the shortest.
func (g *Graph) HeldOnly() *Graph {
	held := *g
	held.heldOnly = true
	return &held
}

// Degree returns the number of edges in memory that leave v.
func (g *Graph) Degree(v uint32) int {
	arcs := g.sketch.Arcs(v)
	return len(arcs[0]) + len(arcs[1])
}

// uncappedBytes bounds the further searches that share passes with the first when there
// is no memory cap. It keeps a run with thousands of them from taking all of the machine.
const uncappedBytes = 1 << 30

// Room returns how many kernels of so many bytes per vertex fit in memory. The first one's must be reserved already.
func (g *Graph) Room(bytesPerVertex int) int {
	held := g.sketch.Capacity()
	if g.options.SkipSmallWorld && g.sketch.Empty() { // it may yet be collected
		held = g.budget.EdgeLimit(g.Vertices().Len())
	}
	spare, capped := g.engine.Budget().SpareBeside(held + g.budget.waiting(len(g.local)))
	if !capped {
		spare = uncappedBytes
	}
	further := max(0, spare) / int64(max(1, g.Vertices().Len())*bytesPerVertex)
	return 1 + int(min(further, math.MaxInt32))
}

// Together is [Graph.Room], but no more kernels than it pays to solve at once.
func (g *Graph) Together(bytesPerVertex int) int {
	if g.Whole() { // there are no passes to share, only workers to keep busy
		return min(g.Room(bytesPerVertex), g.engine.Workers())
	}
	return g.Room(bytesPerVertex)
}

// Workers returns how many workers should share some tasks in memory, if each needs so many bytes
// per vertex. The memory of two must be reserved already.
func (g *Graph) Workers(tasks, bytesPerVertex int) int {
	const reserved = 2
	workers := min(g.engine.Workers(), reserved+uncappedBytes/max(1, g.Vertices().Len()*bytesPerVertex))
	if _, capped := g.engine.Budget().Spare(); capped { // what is spare goes to further searches
		workers = min(workers, reserved)
	}
	return min(tasks, max(1, workers/max(1, g.sharers)))
}
