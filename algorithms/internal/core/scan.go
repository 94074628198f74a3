package core

import (
	"context"

	"streamrun/internal/state"
	"streamrun/stream"
)

// Scan feeds every edge to a fold: from memory if the graph is whole, and else in a pass. It serves
// algorithms that go over the edges many times, each time under other lengths.
func (g *Graph) Scan(ctx context.Context, purpose string, fold stream.Fold) error {
	if !g.Whole() {
		return g.engine.Run(ctx, purpose, fold)
	}
	partial, b := fold.Fork(), stream.Batch{Vertices: g.Vertices().Len()}
	for u := uint32(0); int(u) < b.Vertices; {
		b.Reset()
		for ; int(u) < b.Vertices && len(b.Length) < stream.BatchSize; u++ {
			for _, arcs := range g.sketch.Arcs(u) {
				for _, arc := range arcs {
					if g.options.Directed || u < arc.To {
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

// StepOfScans is [passes.Engine.Step] for work that consists of scans. Those of a whole graph are simply repeated.
func (g *Graph) StepOfScans(name string, result state.State, work func(save func() error) error) error {
	if g.Whole() {
		return work(func() error { return nil })
	}
	return g.engine.Step(name, result, nil, work)
}

// Func is a fold whose workers all call one function.
type Func func(stream.Batch) error

// Fork implements [stream.Fold].
func (f Func) Fork() stream.Partial { return stream.Partial{Add: f} }
