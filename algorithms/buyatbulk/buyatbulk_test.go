package buyatbulk_test

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/buyatbulk"
	"streamrun/internal/graphtest"
)

func TestEveryDemandFitsTheCablesBought(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 25)
		vertices := graphtest.InMemory(t, edges).Vertices()
		oracle := graphtest.NewOracle(edges, vertices, false)
		distances, options := oracle.AllPairs(), buyatbulk.Options{Trees: 2, TreeOnly: rapid.Bool().Draw(t, "tree only")}
		for range rapid.IntRange(1, 4).Draw(t, "cables") {
			options.Cables = append(options.Cables, buyatbulk.Cable{Capacity: rapid.Float64Range(0.1, 30).Draw(t, "capacity"), Cost: float64(rapid.IntRange(0, 9).Draw(t, "cost"))})
		}
		for range rapid.IntRange(0, 8).Draw(t, "demands") {
			pick := rapid.Uint32Range(0, uint32(vertices.Len()-1))
			if u, v := pick.Draw(t, "u"), pick.Draw(t, "v"); !math.IsInf(distances[u][v], 1) {
				options.Demands = append(options.Demands, buyatbulk.Demand{From: vertices.ID(u), To: vertices.ID(v), Amount: rapid.SampledFrom([]float64{0, 0.1, 1, 17}).Draw(t, "amount")})
			}
		}
		result, err := buyatbulk.Solve(context.Background(), graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t)), options)
		graphtest.Check(t, err)

		room, cost := map[[2]uint32]float64{}, 0.0
		for _, p := range result.Purchases {
			cable := options.Cables[p.Cable]
			room[[2]uint32{p.U, p.V}] += float64(p.Count) * cable.Capacity
			cost += float64(p.Count) * cable.Cost * oracle.Length(p.U, p.V)
		}
		for i, route := range result.Routes {
			d := options.Demands[i]
			if vertices.ID(route[0]) != d.From || vertices.ID(route[len(route)-1]) != d.To || math.IsInf(oracle.WalkLength(route), 1) {
				t.Fatalf("%v takes %v", d, route)
			}
			for step := 1; step < len(route); step++ {
				edge := [2]uint32{min(route[step-1], route[step]), max(route[step-1], route[step])}
				if room[edge] -= d.Amount; room[edge] < -1e-9 {
					t.Fatalf("%v is overloaded", edge)
				}
			}
		}
		if math.Abs(cost-result.Cost) > 1e-9*cost || !graphtest.AtMost(result.LowerBound, cost) || !options.TreeOnly && result.Cost > min(result.TreeCost, result.ShortestPathCost) {
			t.Fatalf("got %+v, but the cables cost %v", result, cost)
		}
	})
}
