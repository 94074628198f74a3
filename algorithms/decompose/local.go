package decompose

import (
	"streamrun/algorithms/htsd"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// renumberFrom is about where a decomposition, at a few hundred bytes per vertex, outgrows a core's own cache.
const renumberFrom = 1 << 12

// A renumbering gives neighbours close numbers, so that searches in memory stay in the cache. It
// lists the input's number for each of its own. Nil changes nothing.
type renumbering []uint32

// localize returns an oracle over the edges, with the vertices renumbered. It overwrites the edges.
func localize(edges stream.Batch, n int) (*sssp.Memory, renumbering, error) {
	held := sketch.Of(n, edges)
	to := held.LocalNumbers()
	held.Release()
	for i := range edges.Length {
		edges.Src[i], edges.Dst[i] = to[edges.Src[i]], to[edges.Dst[i]]
	}
	original, ids := make(renumbering, n), new(stream.IDs)
	for v, local := range to {
		original[local] = uint32(v)
		ids.AppendInt(int64(v))
	}
	vertices := stream.NewVertices()
	if _, err := vertices.Number(to[:0], ids); err != nil {
		return nil, nil, err
	}
	vertices.Seal()
	return sssp.NewMemory(vertices, edges), original, nil
}

// restore gives the vertices of levels, which share their clusters, the input's numbers.
func (r renumbering) restore(levels []htsd.Level, workers int) {
	if r == nil {
		return
	}
	bulk.Tasks(workers, len(levels), func(_, i int) { levels[i].Of = bulk.Permute(levels[i].Of, r) })
	clusters := levels[0].Clusters
	bulk.Parallel(workers, len(clusters), func(lo, hi int) {
		for _, cluster := range clusters[lo:hi] {
			for i, node := range cluster.Support {
				cluster.Support[i].Vertex = r[node.Vertex]
			}
		}
	})
}
