package sssp_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

// These graphs are sampled and then relaxed with shortlists, which may certify
// them without a pass that finds nothing.
func TestShortlistsGiveTheTrueDistances(t *testing.T) {
	seeds := []int{0, 4, 11, 1, 2, 3, 5, 6, 7, 8, 9, 10}
	if testing.Short() { // each family once, the last with ties and directions
		seeds = seeds[:3]
	}
	for _, seed := range seeds {
		family := []string{"fares", "communities", "geometric"}[seed%3]
		edges := graphtest.Load(t, fmt.Sprintf("gen://%s?n=500&degree=30&seed=%d", family, seed), sources.Options{})
		if seed >= 9 { // so that many slacks tie, also at 0
			for i := range edges {
				edges[i].Length = math.Round(30 * edges[i].Length / edges[0].Length)
			}
		}
		for i, perVertex := range []int{2, 8, 16, 24} {
			limits := passes.Options{Workers: 1 + (seed+i)%3, EdgesPerVertex: &perVertex}
			epsilon := []float64{0, 0, 0, 0.01}[(seed/2+i)%4]
			graphtest.CheckBudget(t, solveAndVerify(t, edges, limits, sssp.Options{Directed: seed%4 == 3}, epsilon))
		}
	}
}

// The communities form a ring, so two fronts meet, and the place moves as either improves.
func TestFrontsThatMeetNeedNoSketch(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	graph, err := sources.Open(t.Context(), []string{"gen://communities?n=30000"}, sources.Options{})
	graphtest.Check(t, err)
	defer graph.Close()
	engine := passes.New(graph, graphtest.Streamed())
	result, err := sssp.NewSolver(engine, sssp.Options{}).Solve(t.Context(), sssp.Query{})
	graphtest.Check(t, err)
	if result.Ratio != 1 || len(engine.Log()) > 6 {
		t.Errorf("ratio %v after %d passes", result.Ratio, len(engine.Log()))
	}
	whole, err := sssp.NewSolver(passes.New(graph, passes.Options{EdgesPerVertex: new(100)}), sssp.Options{}).Solve(t.Context(), sssp.Query{})
	graphtest.Check(t, err)
	if !slices.Equal(result.Distance, whole.Distance) {
		t.Error("the distances differ from those of the graph in memory")
	}
}
