package transship_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/transship"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleSolve() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(0), Dst: id(2), Length: 5},
	}
	demands := []transship.Demand{{Vertex: id(0), Amount: -3}, {Vertex: id(1), Amount: 1}, {Vertex: id(2), Amount: 2}}
	result, err := transship.Solve(context.Background(), passes.New(edges, passes.Options{}), demands, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Cost, result.Ratio, result.Flows)
	// Output: 7 1 [{0 1 1 3} {1 2 2 2}]
}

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
		edges, limits := graphtest.Draw(t, 30), graphtest.DrawOptions(t)
		vertices := graphtest.InMemory(t, edges).Vertices()
		distances, unit := graphtest.NewOracle(edges, vertices, false).AllPairs(), rapid.SampledFrom([]float64{1, 0.1}).Draw(t, "unit")
		var from, to []uint32
		var demands []transship.Demand
		for range rapid.IntRange(0, 11).Draw(t, "units") {
			pick := rapid.Uint32Range(0, uint32(vertices.Len()-1))
			if u, v := pick.Draw(t, "u"), pick.Draw(t, "v"); !math.IsInf(distances[u][v], 1) {
				from, to = append(from, u), append(to, v)
				demands = append(demands, transship.Demand{Vertex: vertices.ID(u), Amount: -unit}, transship.Demand{Vertex: vertices.ID(v), Amount: unit})
			}
		}

		epsilon := rapid.SampledFrom([]float64{0, 0, 0.3, math.Inf(1)}).Draw(t, "epsilon")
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
