package shifts

import (
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/tree"
	"streamrun/internal/state"
	"streamrun/stream"
)

// growth is the factor by which head starts rise from level to level.
const growth = 4

// A link is the graph edge that joins a cluster to the next on its path.
type link struct {
	u, v uint32 // in the cluster, and in the next
	// between is the length from centre to centre, or +Inf if there is no link.
	length, between float64
}

var noLink = link{between: math.Inf(1)}

// A history is a forest as it has grown, level by level. Its trees are the clusters.
type history struct {
	edges     stream.Batch
	retired   []uint32 // the centre whose cluster each edge has joined to another
	levelEnds []int    // the number of edges after each level
	mean      float64  // of the last level's head starts
	// gap is about the length of the shortest edge between two clusters. It is +Inf
	// if there is none, and 0 until that is known.
	gap float64
}

func newHistory(n int) history { return history{edges: collect.Room(n), retired: make([]uint32, 0, n)} }

func (h *history) state() state.State {
	return state.Of(&h.edges.Src, &h.edges.Dst, &h.edges.Length, &h.retired, &h.levelEnds, &h.mean, &h.gap)
}

func (h *history) spans() bool { return math.IsInf(h.gap, 1) }

// nextMean returns the mean head start of the next level. It skips the scales that have no edges.
func (h *history) nextMean(seed uint64) float64 {
	if growth*h.mean >= h.gap {
		return growth * h.mean
	}
	// A random factor keeps the scales of different forests apart.
	return h.gap * math.Pow(growth, random.Unit(random.Seed(seed, -1)))
}

// addLevel joins the clusters along their centres' links.
func (h *history) addLevel(mean float64, links []link, gap float64) {
	for center, l := range links {
		if l != noLink {
			h.edges.Append(l.u, l.v, l.length)
			h.retired = append(h.retired, uint32(center))
		}
	}
	h.levelEnds = append(h.levelEnds, len(h.retired))
	h.mean = mean
	h.gap = gap
}

// forestAt returns the forest of n vertices after so many levels, rooted at the centres.
func (h *history) forestAt(n, levels int) *tree.Tree {
	edges := 0
	if levels > 0 {
		edges = h.levelEnds[levels-1]
	}
	isRetired := make([]bool, n)
	for _, v := range h.retired[:edges] {
		isRetired[v] = true
	}
	centers := make([]uint32, 0, n-edges)
	for v := range uint32(n) {
		if !isRetired[v] {
			centers = append(centers, v)
		}
	}
	return tree.Spanning(n, stream.Batch{Src: h.edges.Src[:edges], Dst: h.edges.Dst[:edges], Length: h.edges.Length[:edges]}, centers...)
}

// clustersIn returns each vertex's root in a forest, and its distance from there.
func clustersIn(t *tree.Tree) (center []uint32, depth []float64) {
	center = make([]uint32, len(t.Image))
	depth = make([]float64, len(t.Image))
	for node, v := range t.Vertex {
		center[v] = v
		if t.Parent[node] != stream.NoVertex {
			parent := t.Vertex[t.Parent[node]]
			center[v], depth[v] = center[parent], depth[parent]+t.Length[node]
		}
	}
	return center, depth
}
