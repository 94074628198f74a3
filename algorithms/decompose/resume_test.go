package decompose_test

import (
	"testing"

	"streamrun/algorithms/decompose"
	"streamrun/internal/checkpoint"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

// Another release may reserve other amounts under the same cap, and so find room where the first found none.
func TestAResumedRunKeepsItsMethod(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=300&degree=40", sources.Options{})
	for _, budgets := range [][2]int{{0, 8}, {8, 0}} {
		dir, want := t.TempDir(), decompose.Passes
		if budgets[0] > 0 {
			want = decompose.SketchAndSpanner
		}
		for attempt, budget := range budgets {
			store, err := checkpoint.Open(dir, checkpoint.Options{})
			graphtest.Check(t, err)
			engine := passes.New(edges, passes.Options{EdgesPerVertex: &budget, MaxPasses: 2 + attempt, Checkpoint: store})
			result, err := decompose.Clusters(t.Context(), engine, 0.3, decompose.Options{})
			store.Close()
			graphtest.Check(t, err)
			if result.Method != want {
				t.Errorf("with the budgets %v, attempt %d took the method %q", budgets, attempt, result.Method)
			}
		}
	}
}
