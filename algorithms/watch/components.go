package watch

import (
	"context"

	"streamrun/algorithms/components"
	"streamrun/algorithms/mst"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// Components watches the connected components, or the strong ones of a directed graph.
func Components(ctx context.Context, engine *passes.Engine, isDirected bool) (*Watch, error) {
	return start(ctx, engine, &partition{engine: engine, isDirected: isDirected}, isDirected)
}

// Components returns the least vertex of each vertex's component, for a watch that [Components] has started.
func (w *Watch) Components() []uint32 { return w.problem.(*partition).labels }

type partition struct {
	engine     *passes.Engine
	isDirected bool
	labels     []uint32
	// parents is a spanning forest of an undirected graph. Its roots are the labels.
	parents []uint32
}

func (p *partition) solve(ctx context.Context) (err error) {
	if p.isDirected {
		p.labels, err = components.FindStrong(ctx, p.engine)
		return err
	}
	forest, err := mst.Find(ctx, p.engine)
	if err != nil {
		return err
	}
	p.labels = make([]uint32, len(forest.Image))
	p.parents = make([]uint32, len(forest.Image))
	for node, v := range forest.Vertex { // parents come first
		p.labels[v] = v
		p.parents[v] = v
		if above := forest.Parent[node]; above != stream.NoVertex {
			p.parents[v] = forest.Vertex[above]
			p.labels[v] = p.labels[p.parents[v]]
		}
	}
	return nil
}

func (p *partition) answer() answer { return answer{vertices: p.engine.Vertices(), links: p.labels} }

// relies also holds for what may be a vertex's last edge: a loop at a root, or in a directed graph any
// edge at a component's least vertex, which may be its only one.
func (p *partition) relies(e sketch.Edge) bool {
	if p.isDirected {
		return p.labels[e.From] == p.labels[e.To] || p.labels[e.From] == e.From || p.labels[e.To] == e.To
	}
	return p.parents[e.To] == e.From
}

func (*partition) standsIn(_, _ float64) bool { return true }

func (p *partition) improves(e sketch.Edge) bool { return p.labels[e.From] != p.labels[e.To] }

func (*partition) release() {}
