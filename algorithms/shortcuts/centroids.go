package shortcuts

import (
	"math"

	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// nearest finds each vertex's closest marked one in a forest, through the paper's
// balanced decomposition: split a tree at a vertex that leaves no part more than half,
// and recurse. Every path meets the first split vertex that separates its ends.
func nearest(t *tree.Tree, marked func(v uint32) bool) (closest []uint32, distance []float64) {
	n := len(t.Image)
	var edges stream.Batch
	t.Edges(&edges)
	s := splitter{forest: sketch.Of(n, edges), removed: make([]bool, n), part: make([]member, 0, n)}
	defer s.forest.Release()

	closest = bulk.Filled[uint32](n, stream.NoVertex)
	distance = bulk.Filled(n, math.Inf(1))
	for v := range uint32(n) {
		for !s.removed[v] {
			split := s.centroid(v)
			part, best := s.gather(split), member{depth: math.Inf(1)}
			for _, m := range part {
				if m.depth < best.depth && marked(m.vertex) {
					best = m
				}
			}
			for _, m := range part {
				if marked(m.vertex) {
					closest[m.vertex] = m.vertex
					distance[m.vertex] = 0
				} else if d := m.depth + best.depth; d < distance[m.vertex] {
					closest[m.vertex] = best.vertex
					distance[m.vertex] = d
				}
			}
			s.removed[split] = true
		}
	}
	return closest, distance
}

type splitter struct {
	forest  *sketch.Sketch
	removed []bool
	part    []member
}

type member struct {
	vertex, parent, size uint32 // the parent is an index
	depth                float64
}

// gather lists the part around root, parents first.
func (s *splitter) gather(root uint32) []member {
	part := s.part[:1]
	part[0] = member{vertex: root, size: 1}
	for i := 0; i < len(part); i++ {
		for _, arcs := range s.forest.Arcs(part[i].vertex) {
			for _, arc := range arcs {
				if !s.removed[arc.To] && arc.To != part[part[i].parent].vertex {
					part = append(part, member{arc.To, uint32(i), 1, part[i].depth + arc.Length()})
				}
			}
		}
	}
	return part
}

// centroid returns the deepest vertex that has more than half of v's part below it.
func (s *splitter) centroid(v uint32) uint32 {
	part := s.gather(v)
	for i := len(part) - 1; ; i-- {
		if 2*int(part[i].size) > len(part) {
			return part[i].vertex
		}
		part[part[i].parent].size += part[i].size
	}
}
