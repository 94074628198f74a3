// Package ancestry finds lowest common ancestors in a forest, in constant time each.
//
// The vertices hang from the forest's nodes. List them in depth-first order, and note the fork
// at which each parts from the one before. Two vertices then part at the highest fork between
// them, which is a range minimum. See Bender and Farach-Colton, "The LCA Problem Revisited", LATIN 2000.
package ancestry

import (
	"math"
	"math/bits"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Apart is the fork of two vertices under different roots.
const Apart = 0

// blockSize makes the table over the blocks small enough for the cache, and a scan of one block short.
const blockSize = 16

// none is above every fork.
const none = math.MaxUint32

// An Index answers queries. It is safe for concurrent use.
type Index struct {
	// Forks lists the nodes at which vertices part, each after its ancestors. That of [Apart] is NoVertex.
	Forks []uint32
	gaps  []uint32 // by position: the fork between it and the position before
	// table[k][b] is the highest fork in the 2^k blocks from b on.
	table [][]uint32
}

// A Place is all that a query needs of a vertex: its position, and the highest forks of its block
// up to there and after there. The caller can keep it in one cache line with its own data.
type Place struct{ position, before, after uint32 }

// New indexes a forest, in which vertex v hangs from the node image[v]. A root's parent is NoVertex.
func New(parent, image []uint32) (*Index, []Place) {
	x := &Index{Forks: []uint32{stream.NoVertex}, gaps: make([]uint32, len(image))}
	places := make([]Place, len(image))
	x.arrange(parent, image, places)
	x.summarize(places)
	return x, places
}

// TopDown returns the nodes of a forest, each after its parent.
func TopDown(parent []uint32) []uint32 {
	order, listed := make([]uint32, 0, len(parent)), make([]bool, len(parent))
	for start := range uint32(len(parent)) {
		first := len(order)
		for node := start; node != stream.NoVertex && !listed[node]; node = parent[node] {
			order = append(order, node)
			listed[node] = true
		}
		slices.Reverse(order[first:])
	}
	return order
}

// arrange gives each subtree a range of positions, and divides that among its parts.
func (x *Index) arrange(parent, image []uint32, places []Place) {
	type subtree struct{ vertices, next, fork uint32 }
	subtrees, order := bulk.Make[subtree](len(parent)), TopDown(parent)
	defer bulk.Release(subtrees)
	defer bulk.Release(order)
	count := func(node, vertices uint32) {
		s := &subtrees[node]
		if s.vertices > 0 && vertices > 0 {
			s.fork = none // to be numbered
		}
		s.vertices += vertices
	}
	for _, node := range image {
		count(node, 1)
	}
	for _, node := range slices.Backward(order) {
		if parent[node] != stream.NoVertex {
			count(parent[node], subtrees[node].vertices)
		}
	}

	// The last part's gap lies just beyond the subtree's range, so it is the ancestors' to note.
	allot := func(s *subtree, vertices uint32) (first uint32) {
		first = s.next
		s.next += vertices
		s.vertices -= vertices
		if s.vertices > 0 && vertices > 0 {
			x.gaps[s.next] = s.fork
		}
		return first
	}
	forest := subtree{vertices: uint32(len(image)), fork: Apart}
	for _, node := range order {
		s, above := &subtrees[node], &forest
		if parent[node] != stream.NoVertex {
			above = &subtrees[parent[node]]
		}
		s.next = allot(above, s.vertices)
		if s.fork == none {
			s.fork = uint32(len(x.Forks))
			x.Forks = append(x.Forks, node)
		}
	}
	for v, node := range image {
		places[v].position = allot(&subtrees[node], 1)
	}
}

func (x *Index) summarize(places []Place) {
	before, after := make([]uint32, len(x.gaps)), make([]uint32, len(x.gaps))
	var blocks []uint32
	for first := 0; first < len(x.gaps); first += blockSize {
		end := min(first+blockSize, len(x.gaps))
		highest := uint32(none)
		for i := end - 1; i >= first; i-- {
			after[i] = highest
			highest = min(highest, x.gaps[i])
		}
		blocks = append(blocks, highest)
		highest = none
		for i := first; i < end; i++ {
			highest = min(highest, x.gaps[i])
			before[i] = highest
		}
	}
	for v := range places {
		p := &places[v]
		p.before = before[p.position]
		p.after = after[p.position]
	}
	x.table = [][]uint32{blocks}
	for span := 1; 2*span <= len(blocks); span *= 2 {
		halves := x.table[len(x.table)-1]
		row := make([]uint32, len(halves)-span)
		for b := range row {
			row[b] = min(halves[b], halves[b+span])
		}
		x.table = append(x.table, row)
	}
}

// Fork returns where two vertices part, as an index in Forks. A vertex and itself get [Apart].
func (x *Index) Fork(a, b Place) uint32 {
	low, high := min(a.position, b.position), max(a.position, b.position)
	first, last := low/blockSize, high/blockSize
	if first == last {
		if low == high {
			return Apart
		}
		return slices.Min(x.gaps[low+1 : high+1])
	}
	// Either is as likely to come first, so a branch would be mispredicted.
	aFirst := -uint32(bulk.One(a.position == low))
	highest := min(a.after|^aFirst, b.before|^aFirst, b.after|aFirst, a.before|aFirst)
	if inner := last - first - 1; inner > 0 {
		k := bits.Len32(inner) - 1
		row := x.table[k]
		highest = min(highest, row[first+1], row[last-1<<k])
	}
	return highest
}
