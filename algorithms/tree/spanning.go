package tree

import (
	"streamrun/sketch"
	"streamrun/stream"
)

// Spanning returns a forest of edges between n vertices as a tree with one node per
// vertex, in which parents come before their children. A component's root is the
// first of roots in it, or else its least vertex.
func Spanning(n int, edges stream.Batch, roots ...uint32) *Tree {
	graph := sketch.Of(n, edges)
	defer graph.Release()
	return Across(graph, n, roots...)
}

// Across is [Spanning] for the breadth-first forest of a sketch.
func Across(graph *sketch.Sketch, n int, roots ...uint32) *Tree {
	t := withRoom(n)
	grow := func(root uint32) {
		if t.Image[root] != stream.NoVertex {
			return
		}
		t.Image[root] = t.Add(stream.NoVertex, 0, root)
		for node := t.Image[root]; int(node) < len(t.Vertex); node++ {
			for _, arcs := range graph.Arcs(t.Vertex[node]) {
				for _, arc := range arcs {
					if t.Image[arc.To] == stream.NoVertex {
						t.Image[arc.To] = t.Add(node, arc.Length(), arc.To)
					}
				}
			}
		}
	}
	for _, root := range roots {
		grow(root)
	}
	for v := range uint32(n) {
		grow(v)
	}
	return t
}

// Edges appends to b the edges of a tree whose nodes all stand for vertices.
func (t *Tree) Edges(b *stream.Batch) {
	for node, parent := range t.Parent {
		if parent != stream.NoVertex {
			b.Append(t.Vertex[parent], t.Vertex[node], t.Length[node])
		}
	}
}
