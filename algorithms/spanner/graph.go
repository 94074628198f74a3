package spanner

import (
	"streamrun/sketch"
)

type arc struct {
	to     uint32
	length float64
}

// A graph is the kept edges, as lists that can grow.
type graph struct {
	arcs       [][]arc
	components sketch.Partition
	size       int
	longest    float64
}

func (g *graph) grow(n int) {
	g.arcs = append(g.arcs, make([][]arc, max(0, n-len(g.arcs)))...)
	g.components.Grow(n)
}

func (g *graph) add(e edge) {
	g.arcs[e.u], g.arcs[e.v] = append(g.arcs[e.u], arc{e.v, e.length}), append(g.arcs[e.v], arc{e.u, e.length})
	g.components.Union(e.u, e.v)
	g.size, g.longest = g.size+1, max(g.longest, e.length)
}

func (g *graph) connects(u, v uint32) bool { return g.components.Find(u) == g.components.Find(v) }

func (g *graph) clear() {
	n := len(g.arcs)
	*g = graph{}
	g.grow(n)
}

func (g *graph) edges() []edge {
	edges := make([]edge, 0, g.size)
	for u, arcs := range g.arcs {
		for _, a := range arcs {
			if uint32(u) < a.to {
				edges = append(edges, edge{uint32(u), a.to, a.length})
			}
		}
	}
	return edges
}
