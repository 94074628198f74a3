package htsd

import (
	"math"

	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// leafEdges is how many edges lead from a vertex's last branching cluster to its
// leaf. Four add up to 15/16 of an endless chain, so more would gain little.
const leafEdges = 4

// HST returns a hierarchically 2-separated tree: the edges from a node to its
// children are equally long, and exactly half as long as the edge to its parent.
// The vertices' images are the leaves, and other nodes stand for their clusters'
// leaders. The lengths are the least at which each cluster's diameter is covered.
func (h *Hierarchy) HST() *tree.Tree {
	clusters, leaders, bottom := h.clusters(), h.leaders(), h.bottom()
	t := &tree.Tree{Image: make([]uint32, len(bottom))}
	// Lengths are relative until the scale is known. chain adds nodes below one
	// at a depth, down to another depth.
	chain := func(node uint32, from, to int, v uint32) uint32 {
		for depth := from; depth < to; depth++ {
			node = t.Add(node, float64(depth), v)
		}
		return node
	}

	top := h.Levels[0].Bound
	nodes, depths := make([]uint32, len(clusters)), make([]int32, len(clusters))
	defer bulk.Release(nodes)
	scale := 0.0 // the length of an edge from depth 0
	for c, cluster := range clusters {
		leader, parent := cluster.Support[leaders[c]].Vertex, h.parent[c]
		depth := 0
		if parent != stream.NoVertex {
			depth = int(depths[parent]) + 1
		}
		// A cluster branches at the depth whose bound it only just meets.
		for cluster.Diameter > 0 && math.Ldexp(top, -depth-1) >= cluster.Diameter {
			depth++
		}
		if depths[c] = int32(depth); parent == stream.NoVertex {
			nodes[c] = t.Add(stream.NoVertex, 0, leader)
		} else {
			nodes[c] = chain(nodes[parent], int(depths[parent]), depth, leader)
		}
		// Two leaves that part here each have at least leafEdges edges to climb.
		const leastPath = 2 * (2 - 2.0/(1<<leafEdges))
		scale = max(scale, math.Ldexp(cluster.Diameter, depth)/leastPath)
	}
	for v, c := range bottom {
		if t.Image[v] = nodes[c]; h.parent[c] != stream.NoVertex || len(clusters[c].Support) > 1 {
			t.Image[v] = chain(nodes[c], int(depths[c]), int(depths[c])+leafEdges-1, uint32(v))
		}
	}
	for node, depth := range t.Length {
		if t.Parent[node] != stream.NoVertex {
			t.Length[node] = math.Ldexp(scale, -int(depth))
		}
	}
	return t
}
