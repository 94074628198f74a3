package spanner

import (
	"context"
	"math"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/random"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// levels is how many routes fill a cache line.
const levels = 8

// pivots finds most paths without a search. At each level, every vertex knows a route to its
// nearest pivot. Two vertices are joined if they share a pivot, or if a bridge is known between theirs.
//
// Level 0 has one pivot per component, and the levels after it have ever more. So whatever an
// edge's length, some level has routes that are just short enough for it.
type pivots struct {
	routes  [][levels]route
	bridges [levels]bridges
}

type route struct {
	pivot    uint32
	distance bound
}

func newPivots(n int) pivots { return pivots{routes: bulk.Make[[levels]route](n)} }

func (p *pivots) knows(e sketch.Edge) bool { return int(max(e.From, e.To)) < len(p.routes) }

func (p *pivots) prefetch(e sketch.Edge) {
	if p.knows(e) {
		bulk.PrefetchBoth(&p.routes[e.From], &p.routes[e.To])
	}
}

// joins reports whether a path within the limit is known between e's ends.
func (p *pivots) joins(e sketch.Edge, limit float64) bool {
	if !p.knows(e) {
		return false
	}
	ours, theirs := &p.routes[e.From], &p.routes[e.To]
	// The finest level that has both in one cell has the shortest routes.
	shared := 0
	for level := 1; level < levels; level++ {
		shared = max(shared, level*bulk.One(ours[level].pivot == theirs[level].pivot))
	}
	if ours[shared].pivot == theirs[shared].pivot && ours[shared].distance.value()+theirs[shared].distance.value() <= limit {
		return true
	}
	// Coarse levels go first, because their few bridges stay in the cache.
	for level := shared + 1; level < levels; level++ {
		a, b := ours[level], theirs[level]
		routes := a.distance.value() + b.distance.value()
		if routes <= limit && routes+p.bridges[level].length(a.pivot, b.pivot) <= limit {
			return true
		}
	}
	return false
}

// learn makes bridges of a path between e's ends.
func (p *pivots) learn(e sketch.Edge, length float64) {
	for level := 1; level < levels && p.knows(e); level++ {
		p.bridges[level].note(p.routes[e.From][level], p.routes[e.To][level], length)
	}
}

// refreshWork returns how many arcs a search can follow in the time of [pivots.refresh].
func refreshWork(g *graph, n int) int {
	const perVertex = 6 // for its way through the queue
	return levels * (perVertex*n + 2*g.size)
}

// refresh finds the routes and bridges of the first n vertices anew.
func (p *pivots) refresh(g *graph, n, workers int) {
	p.release()
	*p = newPivots(n)
	hubs := g.hubs(n)
	routers := make([]*router, workers)
	for i := range routers {
		routers[i] = newRouter(n)
		defer routers[i].release()
	}
	bulk.Tasks(workers, levels, func(worker, level int) {
		r := routers[worker]
		pivots := hubs
		if level > 0 {
			pivots = drawPivots(g, n, level)
		}
		r.search(g, pivots)
		if level > 0 { // no edge joins two components
			p.bridges[level] = r.bridges(g, len(pivots))
		}
		for v := range p.routes {
			p.routes[v][level] = r.routeOf(uint32(v))
		}
	})
}

func (p *pivots) release() {
	bulk.Release(p.routes)
	for level := range p.bridges {
		p.bridges[level].release()
	}
	*p = pivots{}
}

// drawPivots returns about n^(level/levels) vertices. It favours those of high degree, which
// are near many others.
func drawPivots(g *graph, n, level int) (pivots []uint32) {
	chancePerArc := math.Pow(float64(n), float64(level)/levels) / float64(max(1, 2*g.size))
	for v, arcs := range g.arcs[:n] {
		if random.Unit(stream.IntID(int64(v)).Hash(uint64(level))) < chancePerArc*float64(len(arcs)) {
			pivots = append(pivots, uint32(v))
		}
	}
	return pivots
}

// A router finds the routes of one level at a time.
type router struct {
	*dijkstra.Solver
	pivot []uint32 // each vertex's nearest
}

func newRouter(n int) *router {
	r := &router{dijkstra.New(bulk.Make[float64](n)), bulk.Make[uint32](n)}
	r.Loose = true
	// If the step's start has found a nearer pivot since, the step is a bound for that one too.
	r.Take = func(step dijkstra.Step) bool {
		r.pivot[step.To] = r.pivot[step.From]
		return true
	}
	return r
}

func (r *router) routeOf(v uint32) route { return route{r.pivot[v], boundOf(r.Value[v])} }

// search starts from all pivots at once.
func (r *router) search(g *graph, pivots []uint32) {
	for v := range r.pivot {
		r.pivot[v] = stream.NoVertex
		r.Value[v] = math.Inf(1)
	}
	for _, v := range pivots {
		r.pivot[v] = v
		r.Push(v, 0)
	}
	r.Prefetch = g.prefetch
	r.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step { return r.SumsAlong(steps, u, g.arcs[u]) }
	_ = r.Run(context.Background()) // which fails only with its context
}

// bridges returns those that lead over a single edge between two cells.
func (r *router) bridges(g *graph, pivots int) bridges {
	table := newBridges(min(pivots*pivots, len(r.pivot)))
	for u, arcs := range g.arcs[:len(r.pivot)] {
		ours := r.routeOf(uint32(u))
		for _, a := range arcs {
			if ours.pivot < r.pivot[a.To] {
				table.note(ours, r.routeOf(a.To), a.Length())
			}
		}
	}
	return table
}

func (r *router) release() {
	bulk.Release(r.pivot)
	bulk.Release(r.Value)
	r.Release()
}
