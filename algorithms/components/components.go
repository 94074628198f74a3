// Package components finds connected components in one pass, holding no edges.
package components

import (
	"context"

	"streamrun/internal/bulk"
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// bytesPerVertex covers the sets, with room to grow, and the labels.
const bytesPerVertex = 20

// Find returns, for each vertex, the lowest vertex of its component. It ignores
// the edges' direction.
func Find(ctx context.Context, engine *passes.Engine) ([]uint32, error) {
	defer engine.Budget().Reserve(bytesPerVertex)()
	j := new(joining)
	j.Grow(engine.Vertices().Len())
	if err := engine.Run(ctx, "join components", j); err != nil {
		return nil, err
	}

	// The sets use the numbers that the pass began with.
	renumbered := func(v uint32) uint32 {
		if j.to == nil {
			return v
		}
		return j.to[v]
	}
	n := uint32(engine.Vertices().Len())
	lowest := bulk.Filled[uint32](int(n), stream.NoVertex)
	for v := range n {
		root := j.Find(v)
		lowest[root] = min(lowest[root], renumbered(v))
	}
	labels := make([]uint32, n)
	for v := range n {
		labels[renumbered(v)] = lowest[j.Find(v)]
	}
	return labels, nil
}

type joining struct {
	sketch.Partition
	to []uint32
}

func init() { passes.Register[joining]() }

func (j *joining) Setup(e *passes.Engine, _ *codec.Coder) { j.Grow(e.Vertices().Len()) }

func (j *joining) Renumber(to []uint32) { j.to = to }

func (j *joining) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		for i, u := range b.Src {
			j.Union(u, b.Dst[i])
		}
		return nil
	}}
}
