package metric_test

import (
	"context"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/metric"
	"streamrun/internal/graphtest"
)

func TestDistancesAreTheGraphs(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 50)
		g, err := mbf.NewGraph(context.Background(), graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t)), false)
		graphtest.Check(t, err)
		n := g.Vertices().Len()
		chosen := rapid.SliceOfNDistinct(rapid.Uint32Range(0, uint32(n-1)), 0, n, rapid.ID).Draw(t, "chosen")
		m, err := metric.Between(context.Background(), g, chosen)
		graphtest.Check(t, err)
		all := graphtest.NewOracle(edges, g.Vertices(), false).AllPairs()
		for a, u := range chosen {
			for b, v := range chosen[a:] {
				if got := m.Distance(a, a+b); got != all[u][v] || m.Distance(a+b, a) != got {
					t.Fatalf("from %d to %d: got %v, want %v", u, v, got, all[u][v])
				}
			}
		}
	})
}
