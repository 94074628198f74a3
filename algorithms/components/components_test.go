package components_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/components"
	"streamrun/internal/graphtest"
)

func TestLabelIsTheLowestReachableVertex(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 60)
		engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
		for pass := 1; pass <= 2; pass++ { // with provisional numbers, then final ones
			before := engine.Passes()
			labels, err := components.Find(context.Background(), engine)
			graphtest.Check(t, err)
			for v, row := range graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs() {
				if want := slices.IndexFunc(row, func(d float64) bool { return !math.IsInf(d, 1) }); int(labels[v]) != want || pass == 2 && engine.Passes() != before+1 {
					t.Fatalf("vertex %d: got %d, want %d", v, labels[v], want)
				}
			}
		}
	})
}
