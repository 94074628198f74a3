package transship_test

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/transship"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// optimum matches units of supply to units of demand by trying all subsets.
func optimum(distances [][]float64, from, to []uint32) float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, 1<<len(to))
	best[0] = 0
	for taken := range best[:len(best)-1] {
		for j, v := range to {
			if taken&(1<<j) == 0 {
				best[taken|1<<j] = min(best[taken|1<<j], best[taken]+distances[from[bits.OnesCount(uint(taken))]][v])
			}
		}
	}
	return best[len(best)-1]
}

func TestMeetsDemandsAtTheCertifiedCost(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.DrawExtreme(t, 30), graphtest.DrawOptions(t)
		limits.MaxPasses = 5000 // a loop that does not end fails at once
		unit := rapid.SampledFrom([]float64{1, 0.1}).Draw(t, "unit")
		if slices.ContainsFunc(edges, func(e stream.Edge) bool { return e.Length > 0 && e.Length < 1e-290 }) {
			unit = 1 // a tenth of a subnormal length would be rounded
		}
		vertices := graphtest.InMemory(t, edges).Vertices()
		distances := graphtest.NewOracle(edges, vertices, false).AllPairs()
		var from, to []uint32
		var demands []transship.Demand
		for range rapid.IntRange(0, 11).Draw(t, "units") {
			pick := rapid.Uint32Range(0, uint32(vertices.Len()-1))
			if u, v := pick.Draw(t, "u"), pick.Draw(t, "v"); !math.IsInf(distances[u][v], 1) {
				from, to = append(from, u), append(to, v)
				demands = append(demands, transship.Demand{Vertex: vertices.ID(u), Amount: -unit}, transship.Demand{Vertex: vertices.ID(v), Amount: unit})
			}
		}

		epsilon := rapid.SampledFrom([]float64{0, 0, 1e-6, 0.05, 0.3, math.Inf(1)}).Draw(t, "epsilon")
		var result *transship.Result
		var err error
		if engine := graphtest.DrawEngine(t, edges, limits); math.IsInf(epsilon, 1) {
			result, err = transship.ByTrees(context.Background(), engine, demands, 1)
		} else {
			result, err = transship.Solve(context.Background(), engine, demands, epsilon)
		}
		graphtest.Check(t, err)

		left, cost, isEdge := make([]float64, vertices.Len()), 0.0, graphtest.EdgeSet(edges, vertices)
		for i := range from {
			left[from[i]] -= unit
			left[to[i]] += unit
		}
		for _, f := range result.Flows {
			if left[f.From], left[f.To], cost = left[f.From]+f.Amount, left[f.To]-f.Amount, cost+f.Amount*f.Length; !isEdge(f.From, f.To, f.Length) || f.Amount <= 0 {
				t.Fatalf("%v is no flow", f)
			}
		}
		want := unit * optimum(distances, from, to)
		if max(slices.Max(left), -slices.Min(left)) > 1e-12 || cost != result.Cost || result.Ratio > 1+epsilon || cost > want*result.Ratio*(1+1e-10) {
			t.Fatalf("got %+v, which leaves %v; the optimum is %v", result, left, want)
		}
	})
}

func TestEachComponentMustBalance(t *testing.T) {
	id := stream.IntID
	edges := stream.Edges{{Src: id(0), Dst: id(1)}, {Src: id(2), Dst: id(3)}}
	_, err := transship.Solve(t.Context(), passes.New(edges, passes.Options{}), []transship.Demand{{Vertex: id(0), Amount: -1}, {Vertex: id(3), Amount: 1}}, 0)
	if !errors.Is(err, transship.ErrUnbalanced) {
		t.Errorf("got %v", err)
	}
}

func TestRefusesACostThatOverflows(t *testing.T) {
	id := stream.IntID
	edges := stream.Edges{{Src: id(0), Dst: id(1), Length: 1e288}}
	demands := []transship.Demand{{Vertex: id(0), Amount: -1e100}, {Vertex: id(1), Amount: 1e100}}
	for _, epsilon := range []float64{0, 0.1} {
		_, err := transship.Solve(t.Context(), passes.New(edges, passes.Options{}), demands, epsilon)
		if err == nil || !strings.Contains(err.Error(), "too great") {
			t.Errorf("got %v", err)
		}
	}
}

// The simplex method is the quadratic part, so the growth of the time rests on not needing it.
func TestComesCloseWithoutPivots(t *testing.T) {
	for _, address := range []string{
		"gen://grid?side=40&max=1000", "gen://band?n=1000&degree=3", "gen://geometric?n=1000&degree=40", "gen://chain?n=1000&block=50",
	} {
		edges := graphtest.Load(t, address, sources.Options{})
		for _, pairs := range []int{5, 1000} {
			random := rand.New(rand.NewPCG(1, 2))
			var demands []transship.Demand
			for range pairs {
				amount := float64(1 + random.IntN(9))
				demands = append(demands, transship.Demand{Vertex: edges[random.IntN(len(edges))].Src, Amount: amount})
				demands = append(demands, transship.Demand{Vertex: edges[random.IntN(len(edges))].Dst, Amount: -amount})
			}
			exact, err := transship.Solve(t.Context(), passes.New(edges, passes.Options{}), demands, 0)
			graphtest.Check(t, err)
			engine := passes.New(edges, graphtest.Streamed())
			got, err := transship.Solve(t.Context(), engine, demands, 0.1)
			graphtest.Check(t, err)
			graphtest.CheckBudget(t, engine)
			if got.Pivots > 0 || got.Ratio > 1.1 || got.Cost > got.Ratio*exact.Cost*(1+1e-10) {
				t.Errorf("%s, %d pairs: cost %v and ratio %v after %d pivots; the least is %v", address, pairs, got.Cost, got.Ratio, got.Pivots, exact.Cost)
			}
		}
	}
}

func TestRunningOutOfPassesLeavesAFlow(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=1000&degree=40", sources.Options{})
	demands := []transship.Demand{{Vertex: edges[0].Src, Amount: -1}, {Vertex: edges[len(edges)/2].Src, Amount: 1}}
	exact, err := transship.Solve(t.Context(), passes.New(edges, passes.Options{}), demands, 0)
	graphtest.Check(t, err)
	for limit := 1; limit <= 2; limit++ {
		engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(4), MaxPasses: limit})
		got, err := transship.Solve(t.Context(), engine, demands, 0.1)
		graphtest.Check(t, err)
		if got.Pivots > 0 || got.Cost < exact.Cost*(1-1e-10) || got.Cost > got.Ratio*exact.Cost*(1+1e-10) {
			t.Errorf("%d passes: cost %v and ratio %v after %d pivots; the least is %v", limit, got.Cost, got.Ratio, got.Pivots, exact.Cost)
		}
	}
}

// In a band, every vertex has dozens of edges without slack, and only one or two of them lead on quickly.
func TestALongThinGraphTakesFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://band?n=4000&degree=30", sources.Options{})
	demands := []transship.Demand{{Vertex: edges[0].Src, Amount: -1}, {Vertex: edges[1].Src, Amount: 1}}
	inMemory, err := transship.Solve(t.Context(), passes.New(edges, passes.Options{}), demands, 0)
	graphtest.Check(t, err)
	for _, epsilon := range []float64{0, 0.05} {
		engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(8)})
		got, err := transship.Solve(t.Context(), engine, demands, epsilon)
		graphtest.Check(t, err)
		if got.Cost > (1+epsilon)*inMemory.Cost || engine.Passes() > 8 {
			t.Errorf("epsilon %v: cost %v in %d passes; the least is %v", epsilon, got.Cost, engine.Passes(), inMemory.Cost)
		}
	}
}
