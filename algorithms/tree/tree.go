// Package tree holds trees that approximate a graph's distances, and measures
// how well they do.
package tree

import (
	"fmt"
	"math"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Tree is a rooted forest over nodes numbered from 0, into which a graph's
// vertices are mapped.
type Tree struct {
	// Parent is each node's parent, or [stream.NoVertex] for a root.
	Parent []uint32
	// Length is the length of the edge to the parent.
	Length []float64
	// Vertex is the graph vertex that a node stands for, or [stream.NoVertex].
	Vertex []uint32
	// Image is, for each graph vertex, the node where its distances are measured.
	Image []uint32
}

// withRoom returns an empty tree with room for a node for each of n vertices.
func withRoom(n int) *Tree {
	return &Tree{
		Parent: make([]uint32, 0, n), Length: make([]float64, 0, n), Vertex: make([]uint32, 0, n),
		Image: bulk.Filled[uint32](n, stream.NoVertex),
	}
}

// Add appends a node and returns its number.
func (t *Tree) Add(parent uint32, length float64, vertex uint32) uint32 {
	t.Parent = append(t.Parent, parent)
	t.Length = append(t.Length, length)
	t.Vertex = append(t.Vertex, vertex)
	return uint32(len(t.Parent) - 1)
}

// A Metric answers distance queries on a tree in time logarithmic in its depth.
// It only ever adds lengths, so that short distances deep in a tree with long
// edges keep their precision.
type Metric struct {
	nodes []node
	image []uint32
}

// A node has a skew-binary jump pointer, whose target depends on depth alone.
type node struct {
	parent, jump     uint32
	depth            uint32
	toParent, toJump float64
}

// NewMetric prepares t for queries, or says why t is not a forest.
func NewMetric(t *Tree) (*Metric, error) {
	n := len(t.Parent)
	if len(t.Length) != n {
		return nil, fmt.Errorf("the tree has %d parents but %d lengths", n, len(t.Length))
	}
	for v, image := range t.Image {
		if int(image) >= n {
			return nil, fmt.Errorf("vertex %d has no image", v)
		}
	}
	m := &Metric{nodes: make([]node, n), image: t.Image}
	linked := make([]bool, n)
	var chain []uint32
	for start := range uint32(n) {
		for x := start; x != stream.NoVertex; x = t.Parent[x] {
			if int(x) >= n {
				return nil, fmt.Errorf("the parent %d is not a node", x)
			}
			if linked[x] {
				break
			}
			chain = append(chain, x)
			if len(chain) > n {
				return nil, fmt.Errorf("node %d is its own ancestor", x)
			}
		}
		for ; len(chain) > 0; chain = chain[:len(chain)-1] {
			x := chain[len(chain)-1]
			m.link(x, t.Parent[x], t.Length[x])
			linked[x] = true
		}
	}
	return m, nil
}

func (m *Metric) link(x, parent uint32, length float64) {
	if parent == stream.NoVertex {
		m.nodes[x] = node{parent: x, jump: x}
		return
	}
	p := m.nodes[parent]
	m.nodes[x] = node{parent: parent, jump: parent, depth: p.depth + 1, toParent: length, toJump: length}
	if j := m.nodes[p.jump]; p.depth-j.depth == j.depth-m.nodes[j.jump].depth {
		m.nodes[x].jump = j.jump
		m.nodes[x].toJump = length + p.toJump + j.toJump
	}
}

// Distance returns the tree distance between the images of two vertices, or
// +Inf if they lie under different roots.
func (m *Metric) Distance(u, v uint32) float64 {
	a, b := &m.nodes[m.image[u]], &m.nodes[m.image[v]]
	if a.depth < b.depth {
		a, b = b, a
	}
	distance := 0.0
	for a.depth > b.depth {
		if jump := &m.nodes[a.jump]; jump.depth >= b.depth {
			a, distance = jump, distance+a.toJump
		} else {
			a, distance = &m.nodes[a.parent], distance+a.toParent
		}
	}
	for a != b {
		switch {
		case a.depth == 0:
			return math.Inf(1)
		case a.jump != b.jump:
			a, b, distance = &m.nodes[a.jump], &m.nodes[b.jump], distance+(a.toJump+b.toJump)
		default:
			a, b, distance = &m.nodes[a.parent], &m.nodes[b.parent], distance+(a.toParent+b.toParent)
		}
	}
	return distance
}

// Path returns the nodes from the image of u to that of v, or nil if they lie
// under different roots.
func (m *Metric) Path(u, v uint32) []uint32 {
	up, down := []uint32{m.image[u]}, []uint32{m.image[v]}
	for {
		a, b := up[len(up)-1], down[len(down)-1]
		switch x, y := m.nodes[a], m.nodes[b]; {
		case a == b:
			slices.Reverse(down)
			return append(up, down[1:]...)
		case x.depth > y.depth:
			up = append(up, x.parent)
		case y.depth > 0:
			down = append(down, y.parent)
		default:
			return nil
		}
	}
}
