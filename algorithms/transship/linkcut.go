package transship

import (
	"math"

	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
)

// A flowForest is a spanning forest with a flow, which takes over the flow of other edges at no greater cost.
//
// It is a link-cut tree (Sleator and Tarjan), because the cycles in an expander are too long
// to walk: each edge takes O(log n) amortised time. The forest is cut into paths, each a
// splay tree of links. Link 2i+1 is node i of the first forest, and link 2i+2 starts as the edge above it.
// Link 0 stands for none.
type flowForest struct {
	links []link
	above []uint32 // scratch for [flowForest.splay]
}

// The two directions on a path.
const along, against = 0, 1

type link struct {
	// parent is in the splay tree, or for its root, the link that the path hangs from.
	parent uint32
	child  [2]uint32
	// isTurned and sent are changes that the children have yet to hear of.
	isTurned bool
	sent     float64
	// flow has an edge's amount under its direction, and is otherwise +Inf. least is over the splay subtree.
	flow, least [2]float64
	// price is what sending a unit along the path adds to the cost. total is over the splay subtree.
	price, total float32
}

var noFlow = [2]float64{math.Inf(1), math.Inf(1)}

// newFlowForest takes, for each node of t, the price of the edge above it and the flow down that edge.
func newFlowForest(t *tree.Tree, edgeAbove func(node int) (price float32, flow float64)) *flowForest {
	f := &flowForest{links: bulk.Make[link](2*len(t.Parent) + 1)}
	f.links[0].least = noFlow
	for node, parent := range t.Parent {
		vertex := vertexLink(uint32(node))
		f.links[vertex] = link{flow: noFlow, least: noFlow}
		if parent != none {
			f.links[vertex].parent = vertex + 1
			f.links[vertex+1].parent = vertexLink(parent)
			f.links[vertex+1].setEdge(edgeAbove(node))
			f.gather(vertex + 1)
		}
	}
	return f
}

func vertexLink(node uint32) uint32 { return 2*node + 1 }

// setEdge takes a flow along the path, which may be negative.
func (l *link) setEdge(price float32, flow float64) {
	l.flow = noFlow
	if flow < 0 {
		l.flow[against] = -flow
		l.price = -price
		return
	}
	l.flow[along] = flow
	l.price = price
}

// absorb takes an edge with a positive flow from node u to node v. It sends flow around the cycle
// in the direction that costs less, until some edge runs dry. Unless that is the new edge, the new
// one takes its place, and absorb returns the node that this place was first above. Otherwise it returns none.
func (f *flowForest) absorb(u, v uint32, price float32, flow float64) uint32 {
	// The cycle is the path from v to u, and then the edge.
	f.expose(vertexLink(v))
	f.links[vertexLink(v)].turn()
	root := vertexLink(u)
	f.expose(root)
	path := &f.links[root]
	shrinking, sign := along, -1.0
	if path.total+price < 0 && path.least[against] < math.Inf(1) {
		shrinking = against
		sign = 1
	} else if !(path.least[along] < flow) {
		path.send(-flow)
		return none
	}
	sent := sign * path.least[shrinking]
	dry := f.leastBelow(root, shrinking)
	f.splay(dry)
	l := &f.links[dry]
	l.send(sent)
	f.tell(dry)
	// With its sides swapped, the path runs from the gap to u, over this link to v, and on to the gap.
	l.child[0], l.child[1] = l.child[1], l.child[0]
	l.setEdge(price, flow+sent)
	f.gather(dry)
	return dry/2 - 1
}

// leastBelow returns the link with the least flow in a direction, in the splay subtree of x.
func (f *flowForest) leastBelow(x uint32, direction int) uint32 {
	for {
		f.tell(x)
		l := &f.links[x]
		next, least := x, l.flow[direction]
		for _, child := range l.child {
			if below := f.links[child].least[direction]; below < least {
				next = child
				least = below
			}
		}
		if next == x {
			return x
		}
		x = next
	}
}

// turn reverses the part of the path that is in l's splay subtree.
func (l *link) turn() {
	l.isTurned = !l.isTurned
	l.child[0], l.child[1] = l.child[1], l.child[0]
	l.flow[along], l.flow[against] = l.flow[against], l.flow[along]
	l.least[along], l.least[against] = l.least[against], l.least[along]
	l.sent = -l.sent
	l.price = -l.price
	l.total = -l.total
}

// send adds a flow along that part.
func (l *link) send(amount float64) {
	l.sent += amount
	l.flow[along] += amount
	l.flow[against] -= amount
	l.least[along] += amount
	l.least[against] -= amount
}

// tell passes x's changes on to its children.
func (f *flowForest) tell(x uint32) {
	l := &f.links[x]
	if !l.isTurned && l.sent == 0 {
		return
	}
	for _, child := range l.child { // link 0 is the same after either change
		if l.isTurned {
			f.links[child].turn()
		}
		f.links[child].send(l.sent)
	}
	l.isTurned = false
	l.sent = 0
}

// gather sums up x's splay subtree from its children.
func (f *flowForest) gather(x uint32) {
	l := &f.links[x]
	left, right := &f.links[l.child[0]], &f.links[l.child[1]]
	l.least[along] = min(l.flow[along], left.least[along], right.least[along])
	l.least[against] = min(l.flow[against], left.least[against], right.least[against])
	l.total = l.price + left.total + right.total
}

// expose makes the way from the forest's root to x one path, with x at the root of its splay tree.
func (f *flowForest) expose(x uint32) {
	below := uint32(0)
	for y := x; y != 0; y = f.links[y].parent {
		f.splay(y)
		f.links[y].child[1] = below
		below = y
	}
	f.splay(x)
	f.gather(x)
}

// splay moves x to the root of its splay tree. It leaves gathering x to the caller.
func (f *flowForest) splay(x uint32) {
	above := f.above[:0]
	for y := x; f.hasSplayParent(y); y = f.links[y].parent {
		above = append(above, f.links[y].parent)
	}
	f.above = above
	for i := len(above) - 1; i >= 0; i-- {
		f.tell(above[i])
	}
	f.tell(x)
	for ; len(above) >= 2; above = above[2:] {
		if f.side(x) == f.side(above[0]) {
			f.rotate(above[0])
		} else {
			f.rotate(x)
		}
		f.rotate(x)
	}
	if len(above) == 1 {
		f.rotate(x)
	}
}

func (f *flowForest) hasSplayParent(x uint32) bool {
	children := &f.links[f.links[x].parent].child
	return children[0] == x || children[1] == x
}

// side returns which child of its parent x is.
func (f *flowForest) side(x uint32) int { return bulk.One(f.links[f.links[x].parent].child[1] == x) }

// rotate moves x above its parent, and gathers the parent.
func (f *flowForest) rotate(x uint32) {
	l := &f.links[x]
	parent, side := l.parent, f.side(x)
	p := &f.links[parent]
	if f.hasSplayParent(parent) {
		f.links[p.parent].child[f.side(parent)] = x
	}
	moved := l.child[1-side]
	f.links[moved].parent = parent
	p.child[side] = moved
	l.child[1-side] = parent
	l.parent = p.parent
	p.parent = x
	f.gather(parent)
}
