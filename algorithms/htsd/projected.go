package htsd

import (
	"slices"

	"streamrun/algorithms/tree"
	"streamrun/algorithms/tsd"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Projected returns a tree whose every edge is a copy of a graph edge, so that a
// path in it is a walk in the graph. A vertex may have several copies.
//
// Each cluster's supporting tree hangs, by its leader, from that vertex's copy
// in the tree of the cluster above. Branches that nothing hangs from are left out.
func (h *Hierarchy) Projected() *tree.Tree {
	clusters, leaders, bottom := h.clusters(), h.leaders(), h.bottom()
	p := projector{
		tree:  &tree.Tree{Image: make([]uint32, len(bottom))},
		index: make([]uint32, len(bottom)),
	}
	hooks := bulk.Filled[uint32](len(clusters), stream.NoVertex) // the node of each cluster's leader
	firstChild, sibling := h.children()
	for c, cluster := range clusters {
		p.begin(cluster.Support)
		for child := firstChild[c]; child != stream.NoVertex; child = sibling[child] {
			p.require(clusters[child].Support[leaders[child]].Vertex)
		}
		for _, x := range cluster.Support {
			if bottom[x.Vertex] == uint32(c) {
				p.require(x.Vertex)
			}
		}
		p.hang(leaders[c], hooks[c])

		for child := firstChild[c]; child != stream.NoVertex; child = sibling[child] {
			hooks[child] = p.copyOf(clusters[child].Support[leaders[child]].Vertex)
		}
		for _, x := range cluster.Support {
			if bottom[x.Vertex] == uint32(c) {
				p.tree.Image[x.Vertex] = p.copyOf(x.Vertex)
			}
		}
	}
	return p.tree
}

// children returns each cluster's parts as a linked list.
func (h *Hierarchy) children() (first, next []uint32) {
	first = bulk.Filled[uint32](len(h.parent), stream.NoVertex)
	next = make([]uint32, len(h.parent))
	for c, parent := range slices.Backward(h.parent) {
		if parent != stream.NoVertex {
			next[c] = first[parent]
			first[parent] = uint32(c)
		}
	}
	return first, next
}

// A projector copies one supporting tree at a time.
type projector struct {
	tree    *tree.Tree
	support []tsd.Node
	index   []uint32 // of each vertex in support
	// By index in support: how many required vertices are below, and the copy.
	required, copies []uint32
}

func (p *projector) begin(support []tsd.Node) {
	p.support, p.required, p.copies = support, bulk.Resize(p.required, len(support)), bulk.Resize(p.copies, len(support))
	for i, x := range support {
		p.index[x.Vertex] = uint32(i)
		p.required[i] = 0
		p.copies[i] = stream.NoVertex
	}
}

func (p *projector) require(v uint32) { p.required[p.index[v]] = 1 }

func (p *projector) copyOf(v uint32) uint32 { return p.copies[p.index[v]] }

func (p *projector) add(i, parent uint32, length float64) {
	p.copies[i] = p.tree.Add(parent, length, p.support[i].Vertex)
}

// hang copies the paths from the leader to the required vertices. The leader's
// copy is the hook, or a new root if there is none.
func (p *projector) hang(leader, hook uint32) {
	p.copies[leader] = hook
	if hook == stream.NoVertex {
		p.add(leader, stream.NoVertex, 0)
	}
	for i := len(p.support) - 1; i > 0; i-- {
		p.required[p.support[i].Parent] += p.required[i]
	}
	// The path above the leader turns over, as far as anything lies beyond it.
	for i := leader; p.required[i] < p.required[0]; i = p.support[i].Parent {
		p.add(p.support[i].Parent, p.copies[i], p.support[i].Length)
	}
	for i, x := range p.support {
		if p.copies[i] == stream.NoVertex && p.required[i] > 0 && i > 0 && p.copies[x.Parent] != stream.NoVertex {
			p.add(uint32(i), p.copies[x.Parent], x.Length)
		}
	}
}
