package transship

import (
	"context"
	"slices"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
)

const (
	// looksPerStep is how many edges take as long to look at as a pivot does for each of its steps. Time
	// is nearly the same from a third of this to three times as much.
	looksPerStep = 0.3
	// A stretch is about as many vertices as a pivot in a thin graph touches. Sweeps leave it out after
	// stretchPatience of them have found nothing there.
	stretchVertices, stretchPatience = 128, 2
)

// improve pivots until no edge in memory violates the potentials.
func (s *simplex) improve(ctx context.Context) error {
	// Where few vertices carry flow, most pivots would only rearrange the others, and one
	// search does that work. The rounds are limited because that could cycle.
	const mostSearches = 64
	loaded := make([]bool, len(s.nodes))
	cost := s.cost()
	isBold := cost < s.boldAt // which can undo earlier pivots, and so needs progress to end
	s.boldAt = min(s.boldAt, cost)
	for round := 0; round < mostSearches && s.markLoaded(loaded) <= len(loaded)*3/4; round++ {
		if err := s.rehangIdle(ctx, loaded, isBold && round == 0); err != nil {
			return err
		}
		pivoted, err := s.sweep(ctx, func(x uint32) bool { return loaded[x] })
		if err == nil && !pivoted {
			pivoted, err = s.sweep(ctx, everyVertex)
		}
		if err != nil || !pivoted {
			return err
		}
	}
	// The last gains come in long chains, each near the one before. Sweeps follow them there alone.
	isNearPivot := func(x uint32) bool { return s.sweeps-s.lastPivot[x/stretchVertices] <= stretchPatience }
	for {
		pivoted, err := s.sweep(ctx, everyVertex)
		if err != nil || !pivoted {
			return err
		}
		for pivoted && err == nil {
			pivoted, err = s.sweep(ctx, isNearPivot)
		}
	}
}

func everyVertex(uint32) bool { return true }

// sweep looks at the edges into some vertices. It pivots on the most gainful that it
// has seen, whenever it has spent about as long on looking as a recent pivot took.
func (s *simplex) sweep(ctx context.Context, includes func(x uint32) bool) (pivoted bool, err error) {
	s.forgetAll()
	s.sweeps++
	var best candidate
	var to uint32
	consider := func(u, v uint32, length float64) {
		gain := gainOf(s.label(u).potential, s.label(v).potential, length)
		if gain > best.gain && ratioOf(gain, length) > 1+s.epsilon {
			best = candidate{u, length, gain}
			to = v
		}
	}
	seen := 0
	for x, v := range s.vertex {
		if includes(uint32(x)) {
			for _, arcs := range s.graph.Sketch().Arcs(v) {
				seen += len(arcs)
				for i := range arcs {
					consider(s.index[arcs[i].To], uint32(x), arcs[i].Length())
				}
			}
			if found := s.best[v]; found.gain > 0 {
				consider(s.index[found.from], uint32(x), found.length)
			}
		}
		if best.gain > 0 && (float64(seen) >= looksPerStep*s.recentSteps || x == len(s.vertex)-1) {
			s.enter(best, to)
			best = candidate{}
			seen = 0
			pivoted = true
			if ctx.Err() != nil {
				break
			}
		}
	}
	return pivoted, ctx.Err()
}

// enter pivots on an edge, and notes where that was and how long it took.
func (s *simplex) enter(edge candidate, to uint32) {
	const memory = 16 // pivots
	s.steps = 0
	s.pivot(edge.from, to, edge.length)
	s.recentSteps += (float64(s.steps) - s.recentSteps) / memory
	s.lastPivot[edge.from/stretchVertices] = s.sweeps
	s.lastPivot[to/stretchVertices] = s.sweeps
}

// markLoaded marks the roots, and the vertices with flow at or below them. It returns how many.
func (s *simplex) markLoaded(loaded []bool) (count int) {
	clear(loaded)
	for v, x := range s.nodes {
		if x.flow == 0 && x.parent != none {
			continue
		}
		for u := uint32(v); u != none && !loaded[u]; u = s.nodes[u].parent {
			loaded[u] = true
			count++
		}
	}
	return count
}

// rehangIdle gives the other vertices shortest paths from the loaded ones. Its sums have only the
// usual precision, so it leaves the smallest gains to pivots.
//
// A bold search also lets gains run on through loaded vertices, as if the pivots there had been made.
// One sweep can then move the flow to the new paths, where otherwise each search would find only their next parts.
func (s *simplex) rehangIdle(ctx context.Context, loaded []bool, isBold bool) error {
	const sureGain = 1e-9 // of a height: more than the rounding of any path's sum
	s.forgetAll()
	height := bulk.Make[float64](len(loaded))
	defer bulk.Release(height)
	for v, x := range s.index {
		height[v] = s.label(x).high
	}
	lowest := slices.Min(height)
	for v := range height {
		height[v] -= lowest
	}
	solver := dijkstra.New(height, s.graph.Sketch())
	defer solver.Release()
	solver.Loose = true
	solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		for x := s.nodes[s.index[u]].child; x != none; x = s.nodes[x].next {
			length := s.nodes[x].length
			steps = append(steps, dijkstra.Step{From: u, To: s.vertex[x], Length: length, Value: height[u] + min(length, s.clip)})
		}
		return solver.Sums(steps, u)
	}
	solver.Take = func(step dijkstra.Step) bool {
		x := s.index[step.To]
		if step.Value >= height[step.To]*(1-sureGain) {
			return false
		}
		if loaded[x] {
			return isBold
		}
		s.detach(x)
		s.attach(x, s.index[step.From])
		s.nodes[x].length = step.Length
		return true
	}
	for v, found := range s.best { // which the sketch may not have taken
		if found.gain > 0 {
			solver.Offer(dijkstra.Step{From: found.from, To: uint32(v), Length: found.length, Value: height[found.from] + found.length})
		}
	}
	return settleAll(ctx, solver)
}
