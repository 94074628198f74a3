package collect

import (
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Room returns an empty list with room for so many edges. That may be generous: only the pages that get used take memory.
func Room(edges int) stream.Batch {
	return stream.Batch{Src: make([]uint32, 0, edges), Dst: make([]uint32, 0, edges), Length: make([]float64, 0, edges)}
}

// Release frees a list of edges at once.
func Release(edges stream.Batch) {
	bulk.Release(edges.Src)
	bulk.Release(edges.Dst)
	bulk.Release(edges.Length)
}

// Listed returns the complete sketch of the edges that list appends between n vertices, and frees
// the list at once. The room is as for [Room].
func Listed(n, room int, directed bool, list func(edges *stream.Batch)) *sketch.Sketch {
	edges := Room(room)
	list(&edges)
	defer Release(edges)
	if directed {
		return sketch.OfDirected(n, edges)
	}
	return sketch.Of(n, edges)
}
