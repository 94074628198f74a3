package mbf

import (
	"context"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Graph is what iterations run over. Loops are left out.
type Graph struct {
	engine   *passes.Engine
	directed bool
	// held has the edges in memory: the input's unless streamed, and any added.
	held     []*sketch.Sketch
	streamed bool
}

// NewGraph takes one pass, which finds the vertices and keeps the edges if they
// all fit the budget.
func NewGraph(ctx context.Context, engine *passes.Engine, directed bool) (*Graph, error) {
	s := sketch.New(directed, engine.Budget())
	collector := s.Collect(engine.Vertices().Len())
	collector.WholeOnly = true
	if err := collect.Step(ctx, engine, "collect the graph", s, collector, collector); err != nil {
		return nil, err
	}
	if s.Complete() {
		return &Graph{engine: engine, directed: directed, held: []*sketch.Sketch{s}}, nil
	}
	return &Graph{engine: engine, directed: directed, streamed: true}, nil
}

// Vertices returns the numbering.
func (g *Graph) Vertices() *stream.Vertices { return g.engine.Vertices() }

// Budget returns the engine's budget, against which states can be estimated.
func (g *Graph) Budget() *passes.Budget { return g.engine.Budget() }

// With returns the graph with further undirected edges.
func (g *Graph) With(edges stream.Batch) *Graph {
	with := *g
	with.held = append([]*sketch.Sketch{sketch.Of(g.Vertices().Len(), edges)}, g.held...)
	return &with
}

// An iteration is a [step] of any state type.
type iteration interface {
	stream.Fold
	senders() []uint32
	sender() (send func(u, v uint32, length float64), merge func())
}

func (g *Graph) iterate(ctx context.Context, steps []iteration) error {
	if g.streamed {
		folds := make([]stream.Fold, len(steps))
		for i, s := range steps {
			folds[i] = s
		}
		if err := g.engine.Run(ctx, "iterate", folds...); err != nil {
			return err
		}
	}
	if len(g.held) > 0 {
		g.iterateHeld(ctx, steps)
	}
	return ctx.Err()
}

// iterateHeld visits only the edges of the vertices that changed.
func (g *Graph) iterateHeld(ctx context.Context, steps []iteration) {
	const chunk = 64
	claimed, work := make([]atomic.Int64, len(steps)), 0
	for _, s := range steps {
		work += len(s.senders())
	}
	workers := min(g.engine.Workers(), 1+work/chunk)
	var merging sync.Mutex
	var wg sync.WaitGroup
	for worker := range workers {
		wg.Go(func() {
			// Workers begin at different runs, so that they rarely share states.
			for turn := range steps {
				i := (turn + worker*len(steps)/workers) % len(steps)
				senders := steps[i].senders()
				send, merge := steps[i].sender()
				for lo := int(claimed[i].Add(chunk)) - chunk; lo < len(senders) && ctx.Err() == nil; lo = int(claimed[i].Add(chunk)) - chunk {
					g.sendFrom(senders[lo:min(lo+chunk, len(senders))], send)
				}
				merging.Lock()
				merge()
				merging.Unlock()
			}
		})
	}
	wg.Wait()
}

func (g *Graph) sendFrom(senders []uint32, send func(u, v uint32, length float64)) {
	for _, u := range senders {
		for _, held := range g.held {
			for _, arcs := range held.Arcs(u) {
				for i := range arcs {
					send(u, arcs[i].To, arcs[i].Length())
				}
			}
		}
	}
}
