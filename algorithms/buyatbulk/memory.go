package buyatbulk

import (
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
)

// This file accounts for what grows with the demands and the lengths of their routes.

// usualDepth is the nodes on a demand's path in a tree, each of which may have a leg.
const usualDepth = 12

var (
	// treeBytes covers the best tree, which has up to two nodes per vertex, and the loads on another.
	treeBytes = bulk.PerVertex(func(n int) any {
		nodes := 2 * n
		t := tree.Tree{Parent: make([]uint32, nodes), Length: make([]float64, nodes), Vertex: make([]uint32, nodes), Image: make([]uint32, n)}
		return []any{t, make([]float64, nodes)}
	})
	// demandBytes covers a demand with its paths in two trees, its legs, its search and the heads of its routes.
	demandBytes = bulk.SizeOf[demand]() + bulk.SizeOf[searches.Aim]() + 5*bulk.SizeOf[[]uint32]() +
		usualDepth*(2*bulk.SizeOf[uint32]()+bulk.EntrySize[uint32, []uint32]()/2)
	// stepBytes covers a vertex of a route, with room to grow, and of the route that may replace it.
	stepBytes = bulk.Headroom(2 * bulk.SizeOf[uint32]())
	// edgeBytes covers an edge of the network, its place in both indexes, and what is bought for it.
	edgeBytes = bulk.Headroom(bulk.SizeOf[edge]()) + bulk.EntrySize[[2]uint32, int]() + bulk.EntrySize[uint32, []int]() + bulk.SizeOf[Purchase]()
)

// hold counts so many more bytes, and fails if they do not fit.
func (p *problem) hold(bytes int) error {
	p.held += int64(bytes)
	return p.room.Cover(p.held)
}

// makeRoomForRoutes keeps a share of the memory from the searches' sketch, which would take it all.
func (p *problem) makeRoomForRoutes() error {
	const share = 4 // more would cost passes
	budget := p.engine.Budget()
	budget.Held(0, 0) // the trees' sketch is gone
	spare, capped := budget.SpareBeside(0)
	if !capped {
		return nil
	}
	return p.room.Cover(p.held + spare/share)
}

// holdSteps counts vertices of routes, and the edges that were noted since the last call.
func (n *network) holdSteps(steps int) error {
	added := len(n.edges) - n.edgesHeld
	n.edgesHeld = len(n.edges)
	return n.hold(steps*stepBytes + added*edgeBytes)
}
