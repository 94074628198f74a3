package searches

import (
	"iter"

	"streamrun/algorithms/internal/core"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Search is one lane of a block.
type Search struct {
	numbering
	block *block
	lane  int
	// reached, if set, lists the vertices that have a distance.
	reached []uint32
}

func (s *Search) cell(v uint32) int {
	if s.local != nil {
		v = s.local[v]
	}
	return s.block.cell(v, s.lane)
}

// Distance returns the length of a real path from the nearest start, or +Inf.
func (s *Search) Distance(v uint32) float64 { return s.block.distance[s.cell(v)] }

// Parent returns the vertex before v on that path, or [stream.NoVertex].
func (s *Search) Parent(v uint32) uint32 {
	if s.Distance(v) == unreached {
		return stream.NoVertex
	}
	return s.toOwn(s.block.links[s.cell(v)].parent())
}

// Hops returns the number of edges on that path.
func (s *Search) Hops(v uint32) uint32 {
	if s.Distance(v) == unreached {
		return 0
	}
	return s.block.links[s.cell(v)].hops()
}

// Length returns the length of the edge from v's parent.
func (s *Search) Length(v uint32) float64 { return s.block.length[s.cell(v)] }

// Reached yields the vertices that have a path, each with its distance, in any order.
func (s *Search) Reached() iter.Seq2[uint32, float64] {
	return func(yield func(uint32, float64) bool) {
		for _, v := range s.reached {
			if !yield(s.toOwn(v), s.block.distance[v]) {
				return
			}
		}
		for v := uint32(0); s.reached == nil && int(v) < len(s.block.pending); v++ {
			if d := s.block.distance[s.block.cell(v, s.lane)]; d < unreached && !yield(s.toOwn(v), d) {
				return
			}
		}
	}
}

// Certified reports whether all the paths are the shortest, or those to any targets are short enough.
func (s *Search) Certified() bool { return s.block.open&(1<<s.lane) == 0 }

// A numbering translates between the vertices' own numbers and a graph's local ones. It is empty if they are the same.
type numbering struct{ local, own []uint32 }

func numberingOf(g *core.Graph) numbering {
	n := numbering{local: g.Local()}
	if n.local != nil {
		n.own = bulk.Make[uint32](len(n.local))
		for v, number := range n.local {
			n.own[number] = uint32(v)
		}
	}
	return n
}

func (n *numbering) toOwn(v uint32) uint32 {
	if n.own == nil || v == stream.NoVertex {
		return v
	}
	return n.own[v]
}

func (n *numbering) toLocal(vertices []uint32) []uint32 {
	if n.local == nil {
		return vertices
	}
	numbers := make([]uint32, len(vertices))
	for i, v := range vertices {
		numbers[i] = n.local[v]
	}
	return numbers
}
