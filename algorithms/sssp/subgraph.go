package sssp

import (
	"math"

	"streamrun/stream"
)

// Excluded is the label of a vertex that has no edges in a [Subgraph].
const Excluded = math.MaxUint32

// A Subgraph selects edges. Its zero value selects them all.
type Subgraph struct {
	// Labels, if set, has one label per vertex number. Only edges between equal
	// labels count, so one query can search many disjoint clusters.
	Labels []uint32
	// Only edges with MinLength ≤ length ≤ MaxLength count.
	MinLength float64
	MaxLength *float64
}

// contains is true of every edge if g is nil.
func (g *Subgraph) contains(u, v uint32, length float64) bool {
	return g == nil || length >= g.MinLength && (g.MaxLength == nil || length <= *g.MaxLength) &&
		(g.Labels == nil || g.Labels[u] == g.Labels[v] && g.Labels[u] != Excluded)
}

// restrict returns a function that hands only the edges of g to add.
func (g *Subgraph) restrict(add func(stream.Batch)) func(stream.Batch) error {
	var kept stream.Batch
	return func(b stream.Batch) error {
		if g == nil {
			add(b)
			return nil
		}
		kept = stream.Batch{Src: kept.Src[:0], Dst: kept.Dst[:0], Length: kept.Length[:0], Vertices: b.Vertices}
		for i, length := range b.Length {
			if u, v := b.Src[i], b.Dst[i]; g.contains(u, v, length) {
				kept.Src, kept.Dst, kept.Length = append(kept.Src, u), append(kept.Dst, v), append(kept.Length, length)
			}
		}
		add(kept)
		return nil
	}
}
