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

func (g *Subgraph) maxLength() float64 {
	if g == nil || g.MaxLength == nil {
		return math.Inf(1)
	}
	return *g.MaxLength
}

// covers reports whether every edge of inner must be in g.
func (g *Subgraph) covers(inner *Subgraph) bool {
	if g == nil || inner == nil {
		return g == nil
	}
	if inner.MinLength < g.MinLength || inner.maxLength() > g.maxLength() || g.Labels != nil && inner.Labels == nil {
		return false
	}
	outerOf := map[uint32]uint32{}
	for v, outer := range g.Labels {
		if label := inner.Labels[v]; label != Excluded {
			if known, ok := outerOf[label]; outer == Excluded || ok && known != outer {
				return false
			}
			outerOf[label] = outer
		}
	}
	return true
}

// restrict returns a partial that sees only the edges of g.
func (g *Subgraph) restrict(p stream.Partial) stream.Partial {
	if g == nil {
		return p
	}
	var kept stream.Batch
	return stream.Partial{Sift: p.Sift, Merge: p.Merge, Add: func(b stream.Batch) error {
		kept = stream.Batch{Src: kept.Src[:0], Dst: kept.Dst[:0], Length: kept.Length[:0], Vertices: b.Vertices}
		for i, length := range b.Length {
			if u, v := b.Src[i], b.Dst[i]; g.contains(u, v, length) {
				kept.Src = append(kept.Src, u)
				kept.Dst = append(kept.Dst, v)
				kept.Length = append(kept.Length, length)
			}
		}
		return p.Add(kept)
	}}
}
