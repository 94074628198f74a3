package graphtest

import (
	"context"
	"math"

	"streamrun/algorithms/tree"
	"streamrun/passes"
)

// CheckDominates verifies that a tree shortens no distance and, if it must be
// spanning, that it connects what the graph connects.
func CheckDominates(t T, tr *tree.Tree, distances [][]float64, spanning bool) {
	t.Helper()
	metric, err := tree.NewMetric(tr)
	Check(t, err)
	for u := range distances {
		for v, want := range distances[u] {
			got := metric.Distance(uint32(u), uint32(v))
			if !AtMost(want, got) || spanning && math.IsInf(got, 1) != math.IsInf(want, 1) {
				t.Fatalf("from %d to %d: %v in the tree, %v in the graph", u, v, got, want)
			}
		}
	}
}

// MeanStretch measures trees in one more pass.
func MeanStretch(t T, engine *passes.Engine, trees []*tree.Tree) float64 {
	t.Helper()
	metrics := make([]*tree.Metric, len(trees))
	for i, tr := range trees {
		var err error
		metrics[i], err = tree.NewMetric(tr)
		Check(t, err)
	}
	stretches, err := tree.MeasureStretch(context.Background(), engine, metrics, 1)
	Check(t, err)
	var all tree.Stretch
	for i := range stretches {
		all.Merge(&stretches[i])
	}
	return all.Mean()
}
