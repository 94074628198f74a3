// Package components finds connected components in one pass, holding no edges, and the
// strong components of a directed graph in a few.
package components

import (
	"context"

	"streamrun/algorithms/internal/core"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// bytesPerVertex covers the sets, and the labels before and after they are renumbered.
func bytesPerVertex() int {
	return 2*bulk.SizeOf[uint32]() + bulk.PerVertexGrowing(func(n int) *core.Joining {
		j := new(core.Joining)
		j.Grow(n)
		return j
	})
}

// Find returns, for each vertex, the lowest vertex of its component. It ignores
// the edges' direction.
func Find(ctx context.Context, engine *passes.Engine) ([]uint32, error) {
	defer engine.Budget().Reserve(bytesPerVertex())()
	j := new(core.Joining)
	j.Grow(engine.Vertices().Len())
	if err := engine.Run(ctx, "join components", j); err != nil {
		return nil, err
	}

	// The sets use the numbers that the pass began with.
	renumbered := func(v uint32) uint32 {
		if j.To == nil {
			return v
		}
		return j.To[v]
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
