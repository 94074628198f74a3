package buyatbulk

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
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
	vertices := n.engine.Vertices().Len()
	s := search{network: n, queue: queue.New(vertices), added: bulk.Filled(vertices, math.Inf(1)), from: make([]uint32, vertices)}
	defer s.queue.Release()
	cost := n.load(routes)
	for range mostRounds {
		changed := slices.Clone(routes)
		for i := 0; i < len(routes) && s.work < mostWork && ctx.Err() == nil; i++ {
			d := n.demands[i]
			n.lay(changed[i], d.amount, -1)
			changed[i] = s.cheapest(d)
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
	queue *queue.Queue
	added []float64
	from  []uint32
	work  int
}

func (s *search) cheapest(d demand) (route []uint32) {
	reached := []uint32{d.to}
	s.added[d.to] = 0
	for s.queue.Push(d.to, 0); !s.queue.Empty(); {
		u, added := s.queue.Pop()
		if added >= s.added[d.from] {
			continue
		}
		for _, i := range s.at[u] {
			e := &s.edges[i]
			v := e.u ^ e.v ^ u
			s.work++
			if s.added[v] <= added {
				continue
			}
			if sum := added + max(0, s.price(e.load+d.amount)-e.cost)*e.length; sum < s.added[v] {
				s.added[v] = sum
				s.from[v] = u
				reached = append(reached, v)
				s.queue.Push(v, sum)
			}
		}
	}
	for v := d.from; v != d.to; v = s.from[v] {
		route = append(route, v)
	}
	for _, v := range reached {
		s.added[v] = math.Inf(1)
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
