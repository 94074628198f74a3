package mbf

import (
	"context"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/strong"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Graph is what algorithms run over. Loops are left out.
type Graph core.Graph

// NewGraph takes one pass, which finds the vertices and keeps as many edges as the budget allows.
func NewGraph(ctx context.Context, engine *passes.Engine, directed bool) (*Graph, error) {
	return open(ctx, engine, core.Options{Directed: directed, Multigraph: true})
}

// NewLiteralGraph is [NewGraph] for algorithms exactly as the paper has them. It keeps edges only if
// all of them fit, so that even a run without a hop limit takes one pass per hop.
func NewLiteralGraph(ctx context.Context, engine *passes.Engine, directed bool) (*Graph, error) {
	return open(ctx, engine, core.Options{Directed: directed, WholeOnly: true})
}

func open(ctx context.Context, engine *passes.Engine, options core.Options) (*Graph, error) {
	g, err := core.Open(ctx, engine, "collect the graph", options)
	return (*Graph)(g), err
}

func (g *Graph) inner() *core.Graph { return (*core.Graph)(g) }

// Vertices returns the numbering.
func (g *Graph) Vertices() *stream.Vertices { return g.inner().Vertices() }

// Budget returns the engine's budget, against which states can be estimated.
func (g *Graph) Budget() *passes.Budget { return g.inner().Engine().Budget() }

// With returns the graph with further undirected edges.
func (g *Graph) With(edges stream.Batch) *Graph { return (*Graph)(g.inner().With(edges)) }

// guardAgainstStalls lets a directed graph turn to its strong components, if the memory has room for them
// beside maps of so many entries. A run learns nothing beyond its frontier, and might gain one vertex per pass.
func (g *Graph) guardAgainstStalls(entries int) (release func()) {
	bytes := strong.BytesPerVertex()
	if !g.inner().Options().Directed || g.inner().Options().WholeOnly || g.inner().Whole() ||
		g.Budget().Afford("", float64(g.Vertices().Len())*(float64(bytes)+(float64(entries)+1)*MapBytes)) != nil {
		return func() {}
	}
	g.inner().OnStall(func(ctx context.Context) (*sketch.Sketch, error) { return strong.Connect(ctx, g.inner()) })
	return g.Budget().Reserve(bytes)
}

// An iteration is a [step] of any state type.
type iteration interface {
	stream.Fold
	senders() []uint32
	sender() (send func(u, v uint32, length float64) bool, merge func())
}

// iterate sends along every edge once.
func (g *Graph) iterate(ctx context.Context, steps []iteration) error {
	held := g.inner().Held()
	if !g.inner().Whole() {
		folds := make([]stream.Fold, len(steps))
		for i, s := range steps {
			folds[i] = s
		}
		if err := g.inner().Engine().Run(ctx, "iterate", folds...); err != nil {
			return err
		}
		held = g.inner().Added()
	}
	return g.iterateHeld(ctx, held, steps)
}

// iterateHeld visits only the edges of the vertices that changed.
func (g *Graph) iterateHeld(ctx context.Context, held []*sketch.Sketch, steps []iteration) error {
	const chunk = 64
	claimed, work := make([]atomic.Int64, len(steps)), 0
	for _, s := range steps {
		work += len(s.senders()) * len(held)
	}
	workers := min(g.inner().Engine().Workers(), 1+work/chunk)
	var merging sync.Mutex
	bulk.Each(workers, func(worker int) {
		// Workers begin at different runs, so that they rarely share states.
		for turn := range steps {
			i := (turn + worker*len(steps)/workers) % len(steps)
			senders := steps[i].senders()
			send, merge := steps[i].sender()
			for lo := int(claimed[i].Add(chunk)) - chunk; lo < len(senders) && ctx.Err() == nil; lo = int(claimed[i].Add(chunk)) - chunk {
				sendFrom(held, senders[lo:min(lo+chunk, len(senders))], send)
			}
			merging.Lock()
			merge()
			merging.Unlock()
		}
	})
	return ctx.Err()
}

func sendFrom(held []*sketch.Sketch, senders []uint32, send func(u, v uint32, length float64) bool) {
	for _, u := range senders {
		for _, edges := range held {
			for _, arcs := range edges.Arcs(u) {
				for i := range arcs {
					send(u, arcs[i].To, arcs[i].Length())
				}
			}
		}
	}
}
