package core

import (
	"context"

	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// Components returns, for each vertex, the lowest vertex of its component. That takes a pass
// unless the graph is whole.
func (g *Graph) Components(ctx context.Context) ([]uint32, error) {
	n := g.Vertices().Len()
	j := new(Joining)
	j.Grow(n)
	if g.Whole() {
		for u := range uint32(n) {
			for _, arcs := range g.sketch.Arcs(u) {
				for _, arc := range arcs {
					j.Union(u, arc.To)
				}
			}
		}
	} else if err := g.engine.Run(ctx, "join components", j); err != nil {
		return nil, err
	}
	lowest := make([]uint32, n)
	for v := range uint32(n) {
		lowest[v] = j.Find(v)
	}
	return lowest, nil
}

// Joining is the fold that unites the ends of every edge.
type Joining struct {
	sketch.Partition
	// To is the renumbering, if that was the first pass. The sets keep the numbers that it began with.
	To []uint32
}

func init() { passes.Register[Joining]() }

// Setup implements [passes.Portable].
func (j *Joining) Setup(e *passes.Engine) state.State {
	return state.Restored(func() { j.Grow(e.Vertices().Len()) })
}

// Findings implements [passes.Portable].
func (j *Joining) Findings() state.State { return j.Partition.Findings }

// Renumber implements [stream.Growing].
func (j *Joining) Renumber(to []uint32) { j.To = to }

// Fork implements [stream.Fold].
func (j *Joining) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		for i, u := range b.Src {
			j.Union(u, b.Dst[i])
		}
		return nil
	}}
}
