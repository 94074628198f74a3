package transship

import (
	"math"
	"slices"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/tree"
	"streamrun/stream"
)

const none = stream.NoVertex

// A basis is a spanning forest with a flow on it, and potentials that rise by an edge's
// length in the direction of its flow. Edges without flow point away from the root, which
// keeps the simplex method from cycling.
//
// A pivot changes the potentials of a whole subtree, which in a long, thin graph is often all that lies
// beyond it. So they are derived only when asked for, and the vertices are numbered outwards from the
// roots. Work in that order has asked for few of them yet.
type basis struct {
	vertex, index []uint32 // each other's inverse
	nodes         []node
	// labels are known for the roots, and for all ancestors of a vertex whose own is.
	labels []label
	way    []uint32 // scratch for [basis.derive]
	pivots int64
	// steps counts the vertices that pivots have walked over.
	steps int
	// clip is the most that an edge counts for in the potentials. Behind a very long
	// one, they would have no digits left for the others.
	clip float64
}

type node struct {
	parent, child, next, previous uint32
	// These describe the edge to the parent.
	up           bool
	length, flow float64
}

// A label is what follows from a vertex's way to its root. Its depth is none while it is not known.
type label struct {
	potential
	depth uint32
}

// A potential is a sum in twice the usual precision. Far from the root, short edges
// would otherwise vanish in it.
type potential struct{ high, low float64 }

func (p potential) plus(x float64) potential {
	high := p.high + x
	taken := high - p.high
	return potential{high, p.low + ((p.high - (high - taken)) + (x - taken))}
}

func (p potential) minus(q potential) float64 { return (p.high - q.high) + (p.low - q.low) }

// newBasis takes a forest in breadth-first order, and what must enter each node's subtree.
func newBasis(t *tree.Tree, inflow []float64) basis {
	n := len(t.Vertex)
	b := basis{vertex: t.Vertex, index: t.Image, nodes: make([]node, n), labels: make([]label, n), way: make([]uint32, 0, n), clip: math.Inf(1)}
	for x, parent := range t.Parent {
		b.nodes[x] = node{parent: none, child: none, up: inflow[x] < 0, length: t.Length[x], flow: math.Abs(inflow[x])}
		if parent != none {
			b.attach(uint32(x), parent)
		}
	}
	b.forgetAll()
	return b
}

func (b *basis) forest() *tree.Tree {
	edges := collect.Room(len(b.nodes))
	for i, x := range b.nodes {
		if x.parent != none {
			edges.Append(b.vertex[x.parent], b.vertex[i], x.length)
		}
	}
	return tree.Spanning(len(b.nodes), edges)
}

func (b *basis) cost() (sum float64) {
	for _, x := range b.nodes {
		sum += x.flow * x.length
	}
	return sum
}

// reclip adapts the clip to the flow, and reports whether that changed any potential.
//
// The loaded edges alone can meet the demands. So the cheapest flow has no use for an edge that
// is longer than all of them together, and it does not matter by how much.
func (b *basis) reclip() bool {
	// Potentials have about 30 digits, of which this many can be spared for idle edges.
	const harmless = 1e6
	loaded, longestLoaded, longest := 0.0, 0.0, 0.0
	for _, x := range b.nodes {
		longest = max(longest, x.length)
		if x.flow > 0 {
			loaded += x.length
			longestLoaded = max(longestLoaded, x.length)
		}
	}
	if longestLoaded <= b.clip && min(longest, b.clip) <= harmless*loaded {
		return false
	}
	b.clip = 2 * loaded
	b.forgetAll()
	return true
}

// pivot sends flow from u to v over an edge with a gain, and back through the forest,
// until an edge there runs dry and can make way.
func (b *basis) pivot(u, v uint32, length float64) {
	b.pivots++
	// The first edge to run dry leaves, counting from the apex down to u and then up from v.
	leavingU, leavingV, roomU, roomV := uint32(none), uint32(none), math.Inf(1), math.Inf(1)
	x, y := u, v
	for deeper := int(b.label(u).depth) - int(b.label(v).depth); x != y; b.steps++ {
		if nx, ny := &b.nodes[x], &b.nodes[y]; deeper >= 0 {
			if nx.up && nx.flow <= roomU {
				leavingU = x
				roomU = nx.flow
			}
			x = nx.parent
			deeper--
		} else {
			if !ny.up && ny.flow < roomV {
				leavingV = y
				roomV = ny.flow
			}
			y = ny.parent
			deeper++
		}
	}
	amount := min(roomU, roomV)
	b.push(u, x, -amount)
	b.push(v, x, amount)
	if roomU <= roomV {
		b.rehang(u, leavingU, v, node{up: true, length: length, flow: amount})
	} else {
		b.rehang(v, leavingV, u, node{length: length, flow: amount})
	}
}

// push sends an amount up from v to an ancestor.
func (b *basis) push(v, ancestor uint32, amount float64) {
	for ; v != ancestor && amount != 0; v = b.nodes[v].parent {
		if x := &b.nodes[v]; x.up {
			x.flow += amount
		} else {
			x.flow -= amount
		}
	}
}

// rehang cuts off the subtree of top, and hangs it from parent by its member v.
func (b *basis) rehang(v, top, parent uint32, edge node) {
	b.forget(top)
	for x := v; ; {
		old := b.nodes[x]
		b.detach(x)
		b.attach(x, parent)
		b.nodes[x].up = edge.up
		b.nodes[x].length = edge.length
		b.nodes[x].flow = edge.flow
		if x == top {
			break
		}
		x, parent, edge = old.parent, x, node{up: !old.up, length: old.length, flow: old.flow}
	}
}

// label returns v's, which is valid until the next change.
func (b *basis) label(v uint32) *label {
	if b.labels[v].depth == none {
		b.derive(v)
	}
	return &b.labels[v]
}

// derive finds the labels on the way down to v from the last that is known.
func (b *basis) derive(v uint32) {
	way := b.way[:0]
	for ; b.labels[v].depth == none; v = b.nodes[v].parent {
		way = append(way, v)
	}
	known := b.labels[v]
	for _, x := range slices.Backward(way) {
		rise := min(b.nodes[x].length, b.clip)
		if b.nodes[x].up {
			rise = -rise
		}
		known = label{known.plus(rise), known.depth + 1}
		b.labels[x] = known
	}
}

// forget drops the labels of a subtree whose top has one. That costs about as much as it did to derive them.
func (b *basis) forget(top uint32) {
	pending := b.way[:0]
	pending = append(pending, top)
	for ; len(pending) > 0; b.steps++ {
		x := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		b.labels[x].depth = none
		for child := b.nodes[x].child; child != none; child = b.nodes[child].next {
			if b.labels[child].depth != none {
				pending = append(pending, child)
			}
		}
	}
}

func (b *basis) forgetAll() {
	for x := range b.nodes {
		if b.nodes[x].parent != none {
			b.labels[x].depth = none
		}
	}
}

func (b *basis) attach(v, parent uint32) {
	x, p := &b.nodes[v], &b.nodes[parent]
	x.parent = parent
	x.previous = none
	x.next = p.child
	p.child = v
	if x.next != none {
		b.nodes[x.next].previous = v
	}
}

func (b *basis) detach(v uint32) {
	x := &b.nodes[v]
	if x.previous == none {
		b.nodes[x.parent].child = x.next
	} else {
		b.nodes[x.previous].next = x.next
	}
	if x.next != none {
		b.nodes[x.next].previous = x.previous
	}
}
