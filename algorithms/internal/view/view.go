// Package view serves algorithms that go over the edges many times, each time under
// other lengths. It holds the graph if that leaves room for one changed copy, and
// otherwise spends a pass on each scan.
package view

import (
	"context"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// Options configures [Open].
type Options struct {
	Directed bool
	// Prune allows the loss of edges that are on no shortest path.
	Prune bool
	// First, if set, sees all edges in the opening pass, perhaps under provisional numbers.
	First stream.Fold
}

// A Graph is an engine's edges. Its scans may leave out loops.
type Graph struct {
	*passes.Engine
	directed bool
	held     *sketch.Sketch
}

type halfBudget struct{ *passes.Budget }

func (b halfBudget) EdgeLimit(n int) int { return b.Budget.EdgeLimit(n) / 2 }

// Open takes one pass. Release the graph after use.
func Open(ctx context.Context, engine *passes.Engine, options Options) (*Graph, error) {
	g := &Graph{engine, options.Directed, sketch.New(options.Directed, halfBudget{engine.Budget()})}
	collector := g.held.Collect(engine.Vertices().Len())
	if collector.WholeOnly = true; options.Prune {
		collector.Prune = engine.Vertices()
	}
	folds := []stream.Fold{collector}
	if options.First != nil {
		folds = append(folds, options.First)
	}
	if err := collect.Step(ctx, engine, "collect the graph", g.held, collector, folds...); err != nil {
		return nil, err
	}
	return g, nil
}

// Release frees the edges held.
func (g *Graph) Release() { g.held.Release() }

// Step is the engine's, for work that consists of scans. Those of a graph that is held
// are simply repeated.
func (g *Graph) Step(name string, result codec.Func, work func(save func() error) error) error {
	if g.held.Complete() {
		return work(func() error { return nil })
	}
	return g.Engine.Step(name, result, nil, work)
}

// Scan feeds every edge to a fold. It fails with [passes.ErrPassLimit] if that takes
// a pass and none is left.
func (g *Graph) Scan(ctx context.Context, purpose string, fold stream.Fold) error {
	if !g.held.Complete() {
		return g.Run(ctx, purpose, fold)
	}
	partial, b := fold.Fork(), stream.Batch{Vertices: g.Vertices().Len()}
	for u := uint32(0); int(u) < b.Vertices; {
		for b.Reset(); int(u) < b.Vertices && len(b.Length) < stream.BatchSize; u++ {
			for _, arcs := range g.held.Arcs(u) {
				for _, arc := range arcs {
					if g.directed || u < arc.To {
						b.Append(u, arc.To, arc.Length())
					}
				}
			}
		}
		if err := partial.Add(b); err != nil {
			return err
		}
	}
	if partial.Merge != nil {
		partial.Merge()
	}
	return ctx.Err()
}

// Func is a fold whose workers all call one function.
type Func func(stream.Batch) error

// Fork implements [stream.Fold].
func (f Func) Fork() stream.Partial { return stream.Partial{Add: f} }

// Explore finds the shortest paths over the undirected edges that change makes of
// the graph's; nil leaves them as they are. It fails as [Graph.Scan] does.
func (g *Graph) Explore(ctx context.Context, change func(from stream.Batch, to *stream.Batch), search sssp.Search) (*sssp.Forest, error) {
	if change == nil {
		change = func(from stream.Batch, to *stream.Batch) {
			to.Src, to.Dst, to.Length = append(to.Src, from.Src...), append(to.Dst, from.Dst...), append(to.Length, from.Length...)
		}
	}
	if g.held.Complete() {
		var edges stream.Batch
		err := g.Scan(ctx, "", Func(func(b stream.Batch) error {
			change(b, &edges)
			return nil
		}))
		if err != nil {
			return nil, err
		}
		memory := sssp.NewMemory(g.Vertices(), edges)
		bulk.Release(edges.Length)
		return memory.Explore(ctx, search)
	}

	solver := sssp.NewSolver(g.Derive(change), sssp.Options{Method: sssp.Sketch})
	defer solver.Release()
	if err := solver.Focus(ctx, nil); err != nil {
		return nil, err
	}
	forest, err := solver.Explore(ctx, search)
	if err == nil && solver.Exhausted() {
		return nil, passes.ErrPassLimit
	}
	return forest, err
}
