package mst_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/mst"
	"streamrun/internal/graphtest"
)

// Prim's algorithm on a matrix is the oracle.
func TestIsMinimum(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 50)
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		forest, err := mst.Find(context.Background(), engine)
		graphtest.Check(t, err)
		graphtest.CheckSpanning(t, forest, edges, engine.Vertices())

		oracle, n := graphtest.NewOracle(edges, engine.Vertices(), false), engine.Vertices().Len()
		gap, done, want := slices.Repeat([]float64{math.Inf(1)}, n), make([]bool, n), make([]float64, n)
		for i := range want {
			u := slices.Index(done, false)
			for v := range gap {
				if !done[v] && gap[v] < gap[u] {
					u = v
				}
			}
			if done[u] = true; !math.IsInf(gap[u], 1) {
				want[i] = gap[u]
			}
			for v := range gap {
				gap[v] = min(gap[v], oracle.Length(uint32(u), uint32(v)))
			}
		}
		if slices.Sort(want); !slices.Equal(slices.Sorted(slices.Values(forest.Length)), want) || len(engine.Log()) != 1 {
			t.Fatalf("got the lengths %v, want %v", forest.Length, want)
		}
	})
}
