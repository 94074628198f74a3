package loop

import (
	"context"
	"iter"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/passes"
	"streamrun/stream"
)

// Options configures [Open].
type Options struct {
	// Directed follows edges from source to destination only.
	Directed bool
	// Multigraph keeps parallel edges of different lengths. Otherwise only the shortest matters.
	Multigraph bool
}

// A Graph is an engine's edges, with those of them that are in memory. Loops are not held.
type Graph struct{ core *core.Graph }

// Open takes a pass, which numbers the vertices and holds as many edges as the budget allows. The purpose is logged with it.
// Under a memory cap, first give [passes.Budget.Reserve] what the kernels will take. Release the graph after use.
func Open(ctx context.Context, engine *passes.Engine, purpose string, options Options) (*Graph, error) {
	release := engine.Budget().Reserve(core.BytesPerVertex() + dijkstra.BytesPerVertex)
	defer release()
	g, err := core.Open(ctx, engine, purpose, core.Options{Directed: options.Directed, Multigraph: options.Multigraph})
	if err != nil {
		return nil, err
	}
	return &Graph{g}, nil
}

// Release frees the edges in memory.
func (g *Graph) Release() { g.core.Release() }

// Vertices returns the numbering.
func (g *Graph) Vertices() *stream.Vertices { return g.core.Vertices() }

// Whole reports whether all edges are in memory, so that nothing takes a pass.
func (g *Graph) Whole() bool { return g.core.Whole() }

// Arcs yields the far end and the length of each edge in memory that can be followed from v. It must not be called during a pass.
func (g *Graph) Arcs(v uint32) iter.Seq2[uint32, float64] {
	return func(yield func(uint32, float64) bool) {
		for _, arcs := range g.core.Sketch().Arcs(v) {
			for _, arc := range arcs {
				if !yield(arc.To, arc.Length()) {
					return
				}
			}
		}
	}
}

// Solve takes kernels to their fixed points. They share each pass and the edges in memory, of which every
// vertex keeps those with the least slack in any kernel. The purpose is logged with each pass. It fails as [Run] does.
func (g *Graph) Solve(ctx context.Context, purpose string, kernels ...Kernel) error {
	inner := make([]core.Kernel, len(kernels))
	for i, k := range kernels {
		inner[i] = kernel{k}
	}
	return g.core.Solve(ctx, purpose, inner...)
}

// Settle lowers one value per vertex along the edges in memory, starting from the vertices whose values
// have changed, until no such edge can lower any.
//
// Extend returns what a value becomes at the far end of an edge, or +Inf if it cannot get there. That
// must be no less than the value, and must not fall as the value rises.
func (g *Graph) Settle(ctx context.Context, values []float64, changed []uint32, extend func(value, length float64) float64) error {
	solver := dijkstra.New(values)
	defer solver.Release()
	solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		for v, length := range g.Arcs(u) {
			steps = append(steps, dijkstra.Step{From: u, To: v, Value: extend(values[u], length)})
		}
		return steps
	}
	for _, v := range changed {
		solver.Push(v, values[v])
	}
	return solver.Run(ctx)
}
