package kmedian

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/random"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// swapperBytes covers the level, the nearest medians, and a search.
var swapperBytes = bulk.PerVertex(func(n int) *swapper {
	return newSwapper(&level{weights: make([]float64, n), order: make([]uint32, n), graph: new(core.Graph)}, nil)
})

// A swapper trades one median at a time for a better one, judged on a level's edges.
type swapper struct {
	*level
	held *sketch.Sketch
	// work is how many more arcs it may look at. It also stops once proceed fails.
	work    int
	proceed func() error
	swaps   int

	medians []uint32
	near    []nearest
	cost    float64
	loss    []float64 // if a median closed

	// These serve the searches.
	solver *dijkstra.Solver
	parent []uint32
	load   []float64
	change []float64
}

// nearest is a vertex's two closest medians, by index.
type nearest struct {
	median   [2]uint32
	distance [2]float64
}

func newSwapper(l *level, proceed func() error) *swapper {
	n := len(l.weights)
	return &swapper{
		level: l, held: l.graph.Sketch(), proceed: proceed, near: make([]nearest, n),
		solver: dijkstra.New(dijkstra.Unreached(n)), parent: make([]uint32, n), load: make([]float64, n),
	}
}

// descend swaps from some medians on until no vertex offers a gain, or the work is spent.
// Each newcomer first walks downhill, which cheaply takes it to the best place nearby.
func (s *swapper) descend(medians []uint32) error {
	s.medians = slices.Clone(medians)
	s.survey()
	if math.IsInf(s.cost, 1) {
		return nil
	}
	walking := slices.Clone(s.medians)
	for next, idle := 0, 0; idle < len(s.order) && s.work > 0; {
		if err := s.proceed(); err != nil {
			return err
		}
		var candidates []uint32
		if len(walking) > 0 {
			candidates = s.downhill(walking[0])
			walking = walking[1:]
		} else {
			candidates = s.order[next : next+1]
			next = (next + 1) % len(s.order)
			idle++
		}
		for _, v := range slices.Backward(candidates) {
			if s.try(v) {
				walking = append(walking, v)
				idle = 0
				break
			}
		}
	}
	return nil
}

// explore visits, from near to far, the vertices that are closer to from than to their second
// medians, or with a rank of 0, as close as to their first. No shortest path to one of them
// leaves that region.
func (s *swapper) explore(from uint32, rank int, visit func(v uint32, distance float64)) {
	distance := s.solver.Value
	s.solver.Take = func(step dijkstra.Step) bool {
		s.parent[step.To] = step.From
		return true
	}
	s.solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		visit(u, distance[u])
		for _, arcs := range s.held.Arcs(u) {
			s.work -= len(arcs) + 1
			for i := range arcs {
				v, d := arcs[i].To, distance[u]+arcs[i].Length()
				if d < distance[v] && (d < s.near[v].distance[rank] || rank == 0 && d == s.near[v].distance[0]) {
					steps = append(steps, dijkstra.Step{From: u, To: v, Value: d})
				}
			}
		}
		return steps
	}
	s.solver.Push(from, 0)
	s.runSolver()
}

// runSolver takes a search to its end, which comes soon enough not to need a context.
func (s *swapper) runSolver() {
	_ = s.solver.Run(context.Background())
	s.solver.Forget()
}

// open enters a median among the nearest.
func (s *swapper) open(median uint32) {
	s.explore(s.medians[median], 1, func(v uint32, d float64) {
		if x := &s.near[v]; d < x.distance[0] {
			*x = nearest{[2]uint32{median, x.median[0]}, [2]float64{d, x.distance[0]}}
		} else if d < x.distance[1] {
			x.median[1] = median
			x.distance[1] = d
		}
	})
}

var nowhere = nearest{[2]uint32{stream.NoVertex, stream.NoVertex}, [2]float64{math.Inf(1), math.Inf(1)}}

// survey finds every vertex's nearest medians. In random order, few searches go far.
func (s *swapper) survey() {
	for v := range s.near {
		s.near[v] = nowhere
	}
	s.loss = make([]float64, len(s.medians))
	s.change = make([]float64, len(s.medians))
	for i := range s.medians {
		j := int(random.Seed(0, i) % uint64(i+1))
		s.medians[i], s.medians[j] = s.medians[j], s.medians[i]
	}
	for median := range s.medians {
		s.open(uint32(median))
	}
	s.tally()
}

// second is a vertex's distance without its median, or else one that no swap can pay for.
func (s *swapper) second(x *nearest) float64 { return min(x.distance[1], 2*s.cost) }

func (s *swapper) tally() {
	s.cost = 0
	s.work -= len(s.near) / 2
	for _, v := range s.order {
		s.cost += s.weights[v] * s.near[v].distance[0]
	}
	clear(s.loss)
	for v := range s.near {
		if x := &s.near[v]; x.median[0] != stream.NoVertex {
			s.loss[x.median[0]] += s.weights[v] * (s.second(x) - x.distance[0])
		}
	}
}

// try swaps v in if that gains anything, for whichever median is missed least.
func (s *swapper) try(v uint32) bool {
	s.work -= len(s.medians) / 8
	if s.near[v].distance[0] == 0 {
		return false
	}
	gain := 0.0
	copy(s.change, s.loss)
	s.explore(v, 1, func(u uint32, d float64) {
		x := &s.near[u]
		gain += s.weights[u] * max(0, x.distance[0]-d)
		s.change[x.median[0]] -= s.weights[u] * max(0, s.second(x)-max(d, x.distance[0]))
	})
	least := slices.Min(s.change)
	if gain-least <= s.cost*1e-15*float64(1000+len(s.near)) { // rounding could fake that much
		return false
	}
	s.replace(uint32(slices.Index(s.change, least)), v)
	return true
}

// replace moves a median to v. The vertices that relied on it learn of other medians from
// their neighbours.
func (s *swapper) replace(median, v uint32) {
	s.swaps++
	var orphans []uint32
	for u := range s.near {
		if x := &s.near[u]; x.median[0] == median || x.median[1] == median {
			kept := bulk.One(x.median[0] == median)
			*x, orphans = nearest{[2]uint32{x.median[kept], stream.NoVertex}, [2]float64{x.distance[kept], math.Inf(1)}}, append(orphans, uint32(u))
		}
	}
	s.medians[median] = v
	for i, at := range s.medians {
		if uint32(i) != median {
			s.offer(at, uint32(i), 0)
		}
	}
	for _, u := range orphans {
		for _, arcs := range s.held.Arcs(u) {
			for _, arc := range arcs {
				s.pass(arc.To, u, arc.Length())
			}
		}
	}
	s.solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		for _, arcs := range s.held.Arcs(u) {
			s.work -= 2 * len(arcs)
			for _, arc := range arcs {
				s.pass(u, arc.To, arc.Length())
			}
		}
		return steps // offers give the turns themselves
	}
	s.runSolver()
	s.open(median)
	s.tally()
}

// pass offers u's medians to its neighbour v.
func (s *swapper) pass(u, v uint32, length float64) {
	for i, median := range s.near[u].median {
		s.offer(v, median, s.near[u].distance[i]+length)
	}
}

// offer proposes a second median for v, whose first is right.
func (s *swapper) offer(v, median uint32, distance float64) {
	if x := &s.near[v]; median != x.median[0] && distance < x.distance[1] {
		x.median[1] = median
		x.distance[1] = distance
		s.solver.Push(v, distance)
	}
}
