package tree_test

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
)

func TestWorstEdgeMeanEqualsBruteForce(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 20)
		engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
		gauge := tree.NewGauge(tree.DefaultP)
		var metrics []*tree.Metric
		graphtest.Check(t, frt.Sample(context.Background(), engine, frt.Options{Count: 3}, func(lists *frt.Lists) error {
			drawn := lists.Tree(frt.Tightened)
			metric, err := tree.NewMetric(drawn)
			gauge.Add(drawn, metric)
			metrics = append(metrics, metric)
			return err
		}))
		graphtest.Check(t, engine.Run(context.Background(), "measure", gauge))

		worst, measured, b := 0.0, int64(0), graphtest.Numbered(edges, engine.Vertices())
		for i, length := range b.Length {
			if u, v := b.Src[i], b.Dst[i]; u != v && length > 0 {
				worst = max(worst, (metrics[0].Distance(u, v)+metrics[1].Distance(u, v)+metrics[2].Distance(u, v))/3/length)
				measured += 3
			}
		}
		if all := gauge.All(); math.Abs(gauge.WorstEdgeMean()-worst) > 1e-9*worst || all.Edges != measured || all.Trees != 3 {
			t.Fatalf("got %v over %d edges, want %v over %d", gauge.WorstEdgeMean(), all.Edges, worst, measured)
		}
	})
}
