package buyatbulk

import (
	"cmp"
	"context"
	"slices"

	"streamrun/algorithms/internal/dijkstra"
)

// Rerouting ends after so many rounds, or after looking at so many edges.
const mostRounds, mostWork = 6, 60_000_000

// A network is the edges that any route has used, with their loads.
type network struct {
	*problem
	edges []edge
	index map[[2]uint32]int
	at    map[uint32][]int
	// edgesHeld is how many of the edges have had their memory counted.
	edgesHeld int
}

type edge struct {
	u, v         uint32
	length, load float64
	cost         float64 // per unit of length
	routes       int
}

func newNetwork(p *problem) *network {
	return &network{problem: p, index: map[[2]uint32]int{}, at: map[uint32][]int{}}
}

func ends(u, v uint32) [2]uint32 { return [2]uint32{min(u, v), max(u, v)} }

func (n *network) note(u, v uint32, length float64) {
	if i, ok := n.index[ends(u, v)]; ok {
		n.edges[i].length = min(n.edges[i].length, length)
		return
	}
	i := len(n.edges)
	n.edges, n.index[ends(u, v)] = append(n.edges, edge{u: min(u, v), v: max(u, v), length: length}), i
	n.at[u], n.at[v] = append(n.at[u], i), append(n.at[v], i)
}

// lay adds a route's amount to its edges, or takes it off if sign is -1.
func (n *network) lay(route []uint32, amount float64, sign int) {
	for step := 1; step < len(route); step++ {
		e := &n.edges[n.index[ends(route[step-1], route[step])]]
		e.load += float64(sign) * amount
		e.routes += sign
		if e.routes == 0 {
			e.load = 0 // without a remainder from rounding
		}
		e.cost = n.price(e.load)
	}
}

// load puts just these routes on the network, and returns their cost.
func (n *network) load(routes [][]uint32) (cost float64) {
	for i, e := range n.edges {
		n.edges[i] = edge{u: e.u, v: e.v, length: e.length}
	}
	for i, route := range routes {
		n.lay(route, n.demands[i].amount, 1)
	}
	for _, e := range n.edges {
		cost += e.cost * e.length
	}
	return cost
}

// reroute improves routes in place, and returns their cost.
func (n *network) reroute(ctx context.Context, routes [][]uint32) float64 {
	s := newSearch(n, n.engine.Vertices().Len())
	defer s.solver.Release()
	cost := n.load(routes)
	for range mostRounds {
		changed := slices.Clone(routes)
		for i := 0; i < len(routes) && s.work < mostWork && ctx.Err() == nil; i++ {
			d := n.demands[i]
			n.lay(changed[i], d.amount, -1)
			changed[i] = s.cheapest(ctx, d)
			n.lay(changed[i], d.amount, 1)
		}
		lower := n.load(changed)
		if !(lower < cost) {
			break
		}
		cost = lower
		copy(routes, changed)
	}
	return cost
}

// A search is Dijkstra's algorithm on what each edge would add to the cost.
type search struct {
	*network
	solver *dijkstra.Solver
	from   []uint32
	work   int
}

func newSearch(n *network, vertices int) *search {
	return &search{network: n, solver: dijkstra.New(dijkstra.Unreached(vertices)), from: make([]uint32, vertices)}
}

// cheapest returns a demand's route, or nil if the context ends.
func (s *search) cheapest(ctx context.Context, d demand) (route []uint32) {
	added := s.solver.Value
	s.solver.Take = func(step dijkstra.Step) bool {
		s.from[step.To] = step.From
		return true
	}
	s.solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		s.work += len(s.at[u])
		for _, i := range s.at[u] {
			e := &s.edges[i]
			if v := e.u ^ e.v ^ u; added[v] > added[u] { // which spares most of the pricing
				steps = append(steps, dijkstra.Step{From: u, To: v, Value: added[u] + max(0, s.price(e.load+d.amount)-e.cost)*e.length})
			}
		}
		return steps
	}
	defer s.solver.Forget()
	s.solver.Push(d.to, 0)
	if s.solver.RunUntil(ctx, func(least float64) bool { return least >= added[d.from] }) != nil {
		return nil
	}
	for v := d.from; v != d.to; v = s.from[v] {
		route = append(route, v)
	}
	return append(route, d.to)
}

func (n *network) purchases() (all []Purchase) {
	for _, e := range n.edges {
		n.choose(e.load, func(cable int, count int64) { all = append(all, Purchase{e.u, e.v, e.length, cable, count}) })
	}
	slices.SortFunc(all, func(a, b Purchase) int {
		return cmp.Or(cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V), cmp.Compare(a.Cable, b.Cable))
	})
	return all
}
