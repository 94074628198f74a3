package simulated_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// explicit builds H as the paper defines it, and returns its distances.
func explicit(h *simulated.Graph, edges stream.Batch) [][]float64 {
	n := len(h.Levels)
	distances := make([][]float64, n)
	for u := range distances {
		row := slices.Repeat([]float64{math.Inf(1)}, n)
		row[u] = 0
		for range h.Hops {
			before := slices.Clone(row)
			for _, b := range []stream.Batch{edges, h.HopSet.Edges} {
				for i, length := range b.Length {
					row[b.Dst[i]], row[b.Src[i]] = min(row[b.Dst[i]], before[b.Src[i]]+length), min(row[b.Src[i]], before[b.Dst[i]]+length)
				}
			}
		}
		for v := range row {
			row[v] *= math.Pow(h.Penalty, float64(h.Top-int(min(h.Levels[u], h.Levels[v]))))
		}
		distances[u] = row
	}
	for via := range n {
		for u := range n {
			for v := range n {
				distances[u][v] = min(distances[u][v], distances[u][via]+distances[via][v])
			}
		}
	}
	return distances
}

func near(a, b float64) bool { return graphtest.AtMost(a, b) && graphtest.AtMost(b, a) }

func checkAgainstExplicit(t graphtest.T, edges stream.Edges, engine *passes.Engine, hops int, seed uint64) {
	ctx := context.Background()
	g, err := mbf.NewGraph(ctx, engine, false)
	graphtest.Check(t, err)
	h, err := simulated.New(ctx, g, 0.5, seed)
	graphtest.Check(t, err)
	h.Hops = min(h.Hops, hops) // too few hops make H differ from the graph the most
	n := g.Vertices().Len()
	want := explicit(h, graphtest.Numbered(edges, g.Vertices()))
	order := make([]uint32, n)
	for v := range order {
		order[v] = uint32(n - 1 - v)
	}
	lists, _, err := h.Solve(ctx, mbf.LeastElements(n, order))
	graphtest.Check(t, err)
	metric, _, err := h.Solve(ctx, mbf.Distances(n, order))
	graphtest.Check(t, err)

	for v, truth := range graphtest.NewOracle(edges, g.Vertices(), false).AllPairs() {
		nearest := math.Inf(1)
		for rank, center := range order {
			d := want[v][center]
			// Rounding may decide a tie either way.
			if e, listed := lists[v].Find(uint32(rank)); listed && !near(e.Distance, d) || listed != (d < nearest) && !near(d, nearest) {
				t.Fatalf("vertex %d has the list %v, but is %v from rank %d", v, lists[v], d, rank)
			}
			nearest = min(nearest, d)
			e, found := metric[v].Find(uint32(rank))
			if found == math.IsInf(d, 1) || found && !near(e.Distance, d) || !graphtest.AtMost(truth[center], d) || !graphtest.AtMost(d, truth[center]*h.Ratio()) {
				t.Fatalf("from %d to %d: %v, %v in H, %v in the graph", v, center, e, d, truth[center])
			}
		}
	}
}

func TestOracleEqualsTheExplicitGraph(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 30)
		checkAgainstExplicit(t, edges, graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t)), rapid.IntRange(1, 8).Draw(t, "hops"), rapid.Uint64().Draw(t, "seed"))
	})
	if testing.Short() {
		return
	}
	edges := graphtest.Load(t, "gen://geometric?n=200&degree=3", sources.Options{})
	checkAgainstExplicit(t, edges, passes.New(edges, passes.Options{EdgesPerVertex: new(0)}), math.MaxInt, 1)
}

func TestFewIterationsOnLongGraphs(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n, log2n = 1024, 10
	for _, address := range []string{"gen://band?n=1024&degree=1", "gen://grid?side=32"} {
		g, err := mbf.NewGraph(t.Context(), passes.New(graphtest.Load(t, address, sources.Options{}), passes.Options{}), false)
		graphtest.Check(t, err)
		h, err := simulated.New(t.Context(), g, 0.1, 1)
		graphtest.Check(t, err)
		_, iterations, err := h.Solve(t.Context(), mbf.Distances(n, []uint32{0, 1}))
		if err != nil || iterations > log2n*log2n || len(h.HopSet.Edges.Length) > n*log2n {
			t.Errorf("%s: %d iterations with %d shortcuts, %v", address, iterations, len(h.HopSet.Edges.Length), err)
		}
	}
}
