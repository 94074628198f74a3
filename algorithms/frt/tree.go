package frt

import (
	"cmp"
	"math"
	"slices"

	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Lengths selects the edge lengths of a tree. Both kinds give the same shape,
// and neither shortens any distance.
type Lengths int

const (
	// Tightened edges are just long enough for each leaf to be as far from each
	// ancestor as it is from that ancestor's centre in the graph. None is longer
	// than its textbook length, so the bound on the stretch carries over.
	Tightened Lengths = iota
	// Textbook edges from level i to level i+1 have length β·2^(i+1).
	Textbook
)

// Tree returns the FRT tree of the lists, with one root per component.
//
// At level i a vertex follows the lowest-ranked centre within β·2^i, and a
// cluster is the vertices that agree at all levels from the top down to i. Only
// clusters that branch become nodes. They stand for their centres, the leaves
// are the vertices' images, and parents come before their children.
func (l *Lists) Tree(lengths Lengths) *tree.Tree {
	n := len(l.byRank)
	b := newBuilder(n)
	b.Lists, b.lengths = l, lengths
	members := b.members
	defer bulk.Release(members)
	nearest := stream.MaxLength
	for v := range uint32(n) {
		list := l.list(v)
		members[v] = member{vertex: v, rank: list[0].Rank, distance: list[0].Distance}
		if len(list) > 1 {
			nearest = min(nearest, list[len(list)-2].Distance)
		}
	}
	b.bottom = b.levelOf(nearest) - 1

	slices.SortFunc(members, byCenter)
	for len(members) > 0 {
		component := members[:leadingCluster(members)]
		b.addCluster(component, stream.NoVertex)
		members = members[len(component):]
	}
	return b.tree
}

// A member is a vertex on its way down its list.
type member struct {
	vertex   uint32
	rank     uint32  // of its current centre
	distance float64 // to that centre
	depth    float64 // from its leaf up to the last node finished above it
}

func byCenter(a, b member) int {
	return cmp.Compare(uint64(a.rank)<<32|uint64(a.vertex), uint64(b.rank)<<32|uint64(b.vertex))
}

// leadingCluster returns how many members share the first one's centre.
func leadingCluster(members []member) int {
	n := 1
	for n < len(members) && members[n].rank == members[0].rank {
		n++
	}
	return n
}

type builder struct {
	*Lists
	lengths Lengths
	bottom  int // the level of the leaves, below every positive distance
	members []member
	tree    *tree.Tree
}

func newBuilder(n int) *builder {
	return &builder{members: make([]member, n), tree: &tree.Tree{
		Parent: make([]uint32, 0, 2*n),
		Length: make([]float64, 0, 2*n),
		Vertex: make([]uint32, 0, 2*n),
		Image:  make([]uint32, n),
	}}
}

func (b *builder) radius(level int) float64 { return math.Ldexp(b.beta, level) }

// levelOf returns the lowest level whose radius reaches a positive distance.
func (b *builder) levelOf(distance float64) int {
	_, exponent := math.Frexp(distance)
	if b.radius(exponent-1) >= distance {
		return exponent - 1
	}
	return exponent
}

// addCluster adds the subtree of members that share a centre. It returns the
// top node and its level.
func (b *builder) addCluster(members []member, parent uint32) (node uint32, level int) {
	if len(members) == 1 {
		node = b.tree.Add(parent, 0, members[0].vertex)
		b.tree.Image[members[0].vertex] = node
		return node, b.bottom
	}
	rank, level := b.descend(members)
	node = b.tree.Add(parent, 0, b.byRank[rank])
	for len(members) > 0 {
		part := members[:1] // members at distance 0 from each other never part
		if level > b.bottom {
			part = members[:leadingCluster(members)]
		}
		child, childLevel := b.addCluster(part, node)
		if b.lengths == Textbook {
			b.tree.Length[child] = b.radius(level+1) - b.radius(childLevel+1)
		} else {
			b.tree.Length[child] = b.tighten(part, rank)
		}
		members = members[len(part):]
	}
	return node, level
}

// descend finds the lowest level at which members still share a centre, and
// that centre's rank. It leaves them grouped by their centres one level down.
func (b *builder) descend(members []member) (rank uint32, level int) {
	for {
		rank = members[0].rank
		farthest := 0.0
		for i := range members {
			farthest = max(farthest, members[i].distance)
		}
		if farthest == 0 {
			return rank, b.bottom
		}
		level = b.levelOf(farthest)
		// Among subnormal numbers, halving the radius may round it back up.
		radius := min(b.radius(level-1), math.Nextafter(farthest, 0))

		staying := 0
		for i := range members {
			if m := &members[i]; m.distance <= radius {
				members[staying], *m = *m, members[staying]
				staying++
			} else {
				list := b.list(m.vertex)
				e := list[slices.IndexFunc(list, func(e lists.Entry) bool { return e.Distance <= radius })]
				m.rank = e.Rank
				m.distance = e.Distance
			}
		}
		slices.SortFunc(members[staying:], byCenter)
		if members[0].rank != members[len(members)-1].rank {
			return rank, level
		}
	}
}

// tighten returns the least length for the edge above members that puts each as
// far from the parent as from the parent's centre. Any two leaves are then at
// least as far apart as their paths through that centre are long.
func (b *builder) tighten(members []member, centerRank uint32) float64 {
	length := 0.0
	for i := range members {
		m := &members[i]
		if m.rank != centerRank {
			m.rank, m.distance = centerRank, b.list(m.vertex).Nearest(centerRank)
		}
		length = max(length, m.distance-m.depth)
	}
	for i := range members {
		members[i].depth += length
	}
	return length
}
