// Package spanner thins a graph in one pass to a subgraph that keeps every
// distance within a given factor, the stretch.
//
// It is the greedy algorithm, applied to a bufferful of edges at a time: from
// short to long, an edge is kept unless the kept ones already join its ends by a
// path of at most stretch times its length. An edge is dropped only when such a
// path has been found, so the stretch is certain. The size is only measured.
//
// Searching for each path would take far longer than reading the edges. So each vertex knows
// routes to a few pivots, and tables hold paths between pivots (pivots.go). They answer for
// nearly all edges. The rest wait in the buffer (builder.go) and then get a short search each,
// whose result the tables learn (greedy.go).
package spanner

import (
	"context"
	"errors"
	"fmt"

	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// ErrTooLarge reports a spanner that does not fit the edge budget.
var ErrTooLarge = errors.New("the spanner does not fit the edge budget")

// Options configures [Build].
type Options struct {
	// Stretch is at least 1; 0 means 2·log₂ n, at which a greedy spanner has O(n) edges.
	Stretch float64
	// Loosen lets the stretch rise if the spanner would not fit otherwise.
	Loosen bool
	// Seeds are edges of the graph, of which each vertex's lightest are kept
	// outright, up to half the budget. That makes most paths far shorter than the
	// stretch allows. They need vertex numbers, so a pass must have run before.
	Seeds stream.Batch
	// Hurry lets the stretch rise, up to the default, where proving it would take a long search
	// for most edges. That is so at a low stretch in a large random graph.
	Hurry bool
}

// A Spanner is undirected edges and the stretch that they guarantee.
type Spanner struct {
	Edges   stream.Batch
	Stretch float64
	// Whole is the graph without its loops, if it all fitted one buffer.
	Whole *stream.Batch
}

// BytesPerVertex returns what [Build] reserves beside the edges. It needs the most while it refreshes the pivots.
func BytesPerVertex() int {
	kept := bulk.PerVertex(func(n int) (g graph) {
		g.grow(bulk.Headroom(n))
		return g
	})
	// Only the finer half of the levels have as many pairs of pivots as there are vertices.
	return kept + bulk.PerVertex(newPivots) + levels/2*bulk.PerVertex(newBridges) + routers*bulk.PerVertex(newRouter)
}

// Build reads the graph once.
func Build(ctx context.Context, engine *passes.Engine, options Options) (*Spanner, error) {
	if options.Stretch != 0 && !(options.Stretch >= 1) {
		return nil, fmt.Errorf("the stretch must be at least 1, not %v", options.Stretch)
	}
	defer engine.Budget().Reserve(BytesPerVertex())()
	s := new(Spanner)
	if err := engine.Step("build spanner", s.state(), nil, func(func() error) error { return s.build(ctx, engine, options) }); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Spanner) build(ctx context.Context, engine *passes.Engine, options Options) error {
	b := newBuilder(ctx, engine, options)
	if err := engine.Run(ctx, "build spanner", b); err != nil {
		return err
	}
	b.vertices = engine.Vertices().Len()
	var whole []sketch.Edge
	if b.kept.size == 0 {
		whole = b.buffer
	}
	if err := b.merge(); err != nil {
		return err
	}
	if whole != nil {
		s.Whole = new(b.batch(whole))
	}
	bulk.Release(b.buffer)
	s.Edges, s.Stretch = b.batch(b.drain()), b.stretch()*b.loosened
	return nil
}

func (s *Spanner) state() state.State {
	edges := func(b *stream.Batch) state.State { return state.Of(&b.Src, &b.Dst, &b.Length, &b.Vertices) }
	return state.Of(edges(&s.Edges), state.Optional(&s.Whole, edges), &s.Stretch)
}
