package spanner

import (
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

func edgeOf(b *stream.Batch, i int) sketch.Edge {
	return sketch.Edge{From: b.Src[i], To: b.Dst[i], Length: b.Length[i]}
}

// A graph is the kept edges, as lists that can grow.
type graph struct {
	arcs       [][]sketch.Arc
	components sketch.Partition
	size       int
	longest    float64
}

func (g *graph) grow(n int) {
	g.arcs = append(g.arcs, make([][]sketch.Arc, max(0, n-len(g.arcs)))...)
	g.components.Grow(n)
}

// reserve gives an empty graph room for so many arcs at each vertex.
func (g *graph) reserve(degrees []uint32) {
	total := 0
	for _, degree := range degrees {
		total += int(degree)
	}
	storage := bulk.Make[sketch.Arc](total)
	for v, degree := range degrees {
		g.arcs[v] = storage[:0:degree]
		storage = storage[degree:]
	}
}

func (g *graph) add(e sketch.Edge) {
	g.arcs[e.From] = append(g.arcs[e.From], sketch.NewArc(e.To, e.Length))
	g.arcs[e.To] = append(g.arcs[e.To], sketch.NewArc(e.From, e.Length))
	g.components.Union(e.From, e.To)
	g.size++
	g.longest = max(g.longest, e.Length)
}

func (g *graph) connects(u, v uint32) bool { return g.components.Find(u) == g.components.Find(v) }

// hubs returns a vertex of the highest degree in each component of the first n vertices.
func (g *graph) hubs(n int) []uint32 {
	best := bulk.Filled[uint32](n, stream.NoVertex) // by component
	for v := range uint32(n) {
		hub := &best[g.components.Find(v)]
		if *hub == stream.NoVertex || len(g.arcs[v]) > len(g.arcs[*hub]) {
			*hub = v
		}
	}
	return slices.DeleteFunc(best, func(v uint32) bool { return v == stream.NoVertex })
}

func (g *graph) prefetch(vertices []uint32) {
	for _, v := range vertices {
		bulk.Prefetch(&g.arcs[v])
	}
	for _, v := range vertices {
		bulk.PrefetchAll(g.arcs[v])
	}
}

// drain empties the graph and returns its edges.
func (g *graph) drain() []sketch.Edge {
	edges := make([]sketch.Edge, 0, g.size)
	for u, arcs := range g.arcs {
		for _, a := range arcs {
			if uint32(u) < a.To {
				edges = append(edges, sketch.Edge{From: uint32(u), To: a.To, Length: a.Length()})
			}
		}
	}
	n := len(g.arcs)
	*g = graph{}
	g.grow(n)
	return edges
}
