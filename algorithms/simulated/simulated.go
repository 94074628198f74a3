// Package simulated runs algorithms on a complete graph H that is never built.
//
// With a hop set, d hops come close to every distance, but those approximations
// break the triangle inequality. H mends that. Its edges are the d-hop distances,
// times a penalty that shrinks as the random level of the lower endpoint rises.
// Shortest paths in H then climb and descend the levels in O(log² n) hops, and its
// distances are a metric. One iteration on H is d iterations on the graph, for all
// levels at once. See sections 4 to 6 of the paper cited in package mbf.
//
// This package has H exactly as the paper does, so an iteration on it takes d passes unless the
// graph fits. With [mbf.Unbounded] hops, the levels are fixed points that share the passes of
// the loop. Package frt finds the LE lists of such an H, with fewer levels, in one go.
package simulated

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"streamrun/algorithms/hopset"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/mbf"
)

// A Graph is H.
type Graph struct {
	// HopSet has the shortcuts that were added.
	HopSet *hopset.HopSet
	// Hops is d. On a sample, that many hops erred by at most HopError.
	Hops     int
	HopError float64
	// Levels is each vertex's level, and Top the highest.
	Levels []uint8
	Top    int
	// Penalty is the factor on an edge for each level that it lies below Top.
	Penalty float64

	graph *mbf.Graph
}

// New prepares H for an undirected graph, such that its distances are between the
// graph's and 1+epsilon times those. That is certain, since H has every edge of
// the graph; the hop set decides only how few iterations it takes.
func New(ctx context.Context, g *mbf.Graph, epsilon float64, seed uint64) (*Graph, error) {
	if !(epsilon > 0) || math.IsInf(epsilon, 1) {
		return nil, fmt.Errorf("epsilon must be finite and above 0, not %v", epsilon)
	}
	vertices := g.Vertices()
	h := &Graph{Levels: make([]uint8, vertices.Len())}
	for v := range h.Levels {
		h.Levels[v] = uint8(bits.TrailingZeros64(vertices.ID(uint32(v)).Hash(random.Seed(seed, 0))))
		h.Top = max(h.Top, int(h.Levels[v]))
	}
	h.Penalty = math.Pow(1+epsilon, 1/float64(h.Top+1))

	var err error
	if h.HopSet, err = hopset.Build(ctx, g, random.Seed(seed, 1)); err != nil {
		return nil, err
	}
	h.graph = g.With(h.HopSet.Edges)
	h.Hops, h.HopError, err = hopset.Measure(ctx, h.graph, h.Penalty-1, random.Seed(seed, 2))
	return h, err
}

// Ratio returns the bound on H's distances over the graph's.
func (h *Graph) Ratio() float64 { return math.Pow(h.Penalty, float64(h.Top)) }

// Bytes estimates the memory of [Graph.Solve] for so many entries per vertex.
func Bytes(n int, entries float64) float64 {
	return float64(n*(bits.Len(uint(n))+2)) * (entries + 1) * mbf.MapBytes
}

// Figures names H's measurements, given the iterations of a [Graph.Solve].
func (h *Graph) Figures(iterations int) map[string]float64 {
	return map[string]float64{
		"hopset_edges": float64(len(h.HopSet.Edges.Length)), "hop_bound": float64(h.Hops), "hop_error": h.HopError,
		"oracle_levels": float64(h.Top + 1), "oracle_iterations": float64(iterations),
	}
}

// Solve iterates an algorithm on H to its fixed point, and counts the iterations
// that changed something. Entries keep no Via or Hops. If the passes run out, it
// returns the states so far along with the error.
func (h *Graph) Solve(ctx context.Context, algorithm mbf.Algorithm[mbf.Map]) (states []mbf.Map, iterations int, err error) {
	n := len(h.Levels)
	if algorithm.Filter == nil {
		algorithm.Filter = func(x mbf.Map) mbf.Map { return x }
	}
	runs := make([]*mbf.Run[mbf.Map], h.Top+1)
	for level := range runs {
		runs[level] = mbf.Start(n, penalised(algorithm, math.Pow(h.Penalty, float64(h.Top-level))))
	}
	// By linearity, only the entries that are news need to travel.
	states, news := make([]mbf.Map, n), make([]mbf.Map, n)
	for v := range uint32(n) {
		states[v] = algorithm.Filter(algorithm.Initial(v))
		news[v] = slices.Clone(states[v])
	}

	for ; ; iterations++ {
		for level, run := range runs {
			run.Restart(func(old mbf.Map, v uint32) (mbf.Map, bool) {
				if int(h.Levels[v]) < level {
					return old[:0], false
				}
				return append(old[:0], news[v]...), len(news[v]) > 0
			})
		}
		if err := mbf.Advance(ctx, h.graph, h.Hops, runs...); err != nil || !h.gather(algorithm, runs, states, news) {
			return states, iterations, err
		}
	}
}

// penalised also erases the walks' details, which would make ties look like news.
func penalised(algorithm mbf.Algorithm[mbf.Map], factor float64) mbf.Algorithm[mbf.Map] {
	algorithm.Propagate = func(into, x mbf.Map, _ uint32, length float64) mbf.Map {
		into = append(into[:0], x...)
		for i := range into {
			into[i].Distance += factor * length
		}
		return into
	}
	return algorithm
}

// gather ends an iteration on H, and reports whether there is news.
func (h *Graph) gather(algorithm mbf.Algorithm[mbf.Map], runs []*mbf.Run[mbf.Map], states, news []mbf.Map) (changed bool) {
	var sum, spare mbf.Map
	for v, old := range states {
		sum = append(sum[:0], old...)
		for _, run := range runs[:h.Levels[v]+1] {
			sum, spare = algorithm.Filter(algorithm.Aggregate(spare, sum, run.States[v])), sum
		}
		news[v] = news[v][:0]
		for _, e := range sum {
			if known, ok := old.Find(e.Source); !ok || known != e {
				news[v] = append(news[v], e)
				changed = true
			}
		}
		states[v] = append(old[:0], sum...)
	}
	return changed
}
