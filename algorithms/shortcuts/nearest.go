package shortcuts

import (
	"math"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// newMap returns a map without a forest and without shortcut vertices.
func newMap(n int) *Map {
	return &Map{Nearest: bulk.Filled[uint32](n, stream.NoVertex), Distance: bulk.Filled(n, math.Inf(1))}
}

// spread gives every vertex its nearest shortcut vertex, once those know themselves. A path in a tree
// first climbs and then descends, so a sweep each way finds it. The paper splits the trees at
// their centroids instead, which saves rounds in a network, but only costs time in memory.
func (m *Map) spread() {
	t := m.Forest
	offer := func(from, to uint32, length float64) {
		if d := m.Distance[from] + length; d < m.Distance[to] {
			m.Distance[to] = d
			m.Nearest[to] = m.Nearest[from]
		}
	}
	for node, parent := range slices.Backward(t.Parent) {
		if parent != stream.NoVertex {
			offer(t.Vertex[node], t.Vertex[parent], t.Length[node])
		}
	}
	for node, parent := range t.Parent {
		if parent != stream.NoVertex {
			offer(t.Vertex[parent], t.Vertex[node], t.Length[node])
		}
	}
}
