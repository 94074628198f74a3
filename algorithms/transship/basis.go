package transship

import (
	"math"

	"streamrun/algorithms/tree"
	"streamrun/stream"
)

const none = stream.NoVertex

// A basis is a spanning forest with a flow on it, and potentials that rise by an edge's
// length in the direction of its flow. Edges without flow point away from the root, which
// keeps the simplex method from cycling.
//
// It numbers the vertices anew, in depth-first order of the first forest. Pivots spend
// their time walking subtrees, and those then lie close together in memory.
type basis struct {
	vertex, index []uint32 // each other's inverse
	nodes         []node
	potentials    []potential
	pivots        int64
	// clip is the most that an edge counts for in the potentials. Behind a very long
	// one, they would have no digits left for the others.
	clip float64
}

type node struct {
	parent, depth         uint32
	child, next, previous uint32
	// These describe the edge to the parent.
	up           bool
	length, flow float64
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

// newBasis takes a forest, and what must enter each node's subtree.
func newBasis(t *tree.Tree, inflow []float64) basis {
	n := len(t.Vertex)
	b := basis{vertex: make([]uint32, n), index: make([]uint32, n), nodes: make([]node, n), potentials: make([]potential, n), clip: math.Inf(1)}
	size, next, nextRoot := make([]uint32, n), make([]uint32, n), uint32(0)
	for i := n - 1; i >= 0; i-- {
		size[i]++
		if t.Parent[i] != none {
			size[t.Parent[i]] += size[i]
		}
	}
	for i, v := range t.Vertex {
		free := &nextRoot
		if t.Parent[i] != none {
			free = &next[t.Parent[i]]
		}
		x := *free
		*free, next[i], b.vertex[x], b.index[v] = x+size[i], x+1, v, x
		b.nodes[x] = node{parent: none, child: none, up: inflow[i] < 0, length: t.Length[i], flow: math.Abs(inflow[i])}
		if t.Parent[i] != none {
			b.attach(x, b.index[t.Vertex[t.Parent[i]]])
			b.follow(x)
		}
	}
	return b
}

func (b *basis) forest() *tree.Tree {
	var edges stream.Batch
	for i, x := range b.nodes {
		if x.parent != none {
			edges.Append(b.vertex[x.parent], b.vertex[i], x.length)
		}
	}
	return tree.Spanning(len(b.nodes), edges)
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
	for _, x := range b.nodes {
		if x.parent != none {
			continue
		}
		for child := x.child; child != none; child = b.nodes[child].next {
			b.followAll(child)
		}
	}
	return true
}

// pivot sends flow from u to v over an edge with a gain, and back through the forest,
// until an edge there runs dry and can make way.
func (b *basis) pivot(u, v uint32, length float64) {
	b.pivots++
	// The first edge to run dry leaves, counting from the apex down to u and then up from v.
	leavingU, leavingV, roomU, roomV := uint32(none), uint32(none), math.Inf(1), math.Inf(1)
	x, y := u, v
	for x != y {
		if nx, ny := &b.nodes[x], &b.nodes[y]; nx.depth >= ny.depth {
			if nx.up && nx.flow <= roomU {
				leavingU = x
				roomU = nx.flow
			}
			x = nx.parent
		} else {
			if !ny.up && ny.flow < roomV {
				leavingV = y
				roomV = ny.flow
			}
			y = ny.parent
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
	b.followAll(v)
}

// followAll is [basis.follow] for the whole subtree of v.
func (b *basis) followAll(v uint32) {
	for x := v; ; {
		b.follow(x)
		if child := b.nodes[x].child; child != none {
			x = child
			continue
		}
		for x != v && b.nodes[x].next == none {
			x = b.nodes[x].parent
		}
		if x == v {
			return
		}
		x = b.nodes[x].next
	}
}

// follow derives v's depth and potential from its parent's.
func (b *basis) follow(v uint32) {
	x := &b.nodes[v]
	rise := min(x.length, b.clip)
	if x.up {
		rise = -rise
	}
	x.depth, b.potentials[v] = b.nodes[x.parent].depth+1, b.potentials[x.parent].plus(rise)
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
