package decompose_test

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/decompose"
	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

func TestFiguresCoverAllTrees(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 15)
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		kind := rapid.SampledFrom([]decompose.Kind{decompose.HST, decompose.Projected}).Draw(t, "kind")
		sum, count := 0.0, int64(0)
		drawn, err := decompose.Trees(context.Background(), engine, kind, 2, decompose.Options{}, func(drawn *tree.Tree) error {
			graphtest.CheckDominates(t, drawn, graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs(), true)
			metric, err := tree.NewMetric(drawn)
			b := graphtest.Numbered(edges, engine.Vertices())
			for i, length := range b.Length {
				if length > 0 && b.Src[i] != b.Dst[i] {
					sum += metric.Distance(b.Src[i], b.Dst[i]) / length
					count++
				}
			}
			return err
		})
		graphtest.Check(t, err)
		if q := drawn.Quality; q.Trees != 2 || q.Edges != count || math.Abs(q.Mean()*float64(count)-sum) > 1e-9*sum {
			t.Fatalf("got a mean of %v over %d edges, want a sum of %v over %d", q.Mean(), q.Edges, sum, count)
		}
	})
}

// Between the caps that are too small for anything and those that hold a spanner, passes must do.
func TestAGreaterCapIsNeverRefused(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=200&degree=40", sources.Options{})
	methods := map[decompose.Method]bool{}
	for memory := int64(26 << 20); !methods[decompose.SketchAndSpanner]; memory += 16 << 10 {
		engine := passes.New(edges, passes.Options{Workers: 1, Memory: memory, EdgesPerVertex: new(4), MaxPasses: 3})
		if result, err := decompose.Clusters(t.Context(), engine, 0.3, decompose.Options{}); err == nil {
			methods[result.Method] = true
		} else if len(methods) > 0 || memory > 27<<20 {
			t.Fatalf("with %d bytes: %v", memory, err)
		}
	}
	if !methods[decompose.Passes] {
		t.Error("no cap was too small for a spanner")
	}
}

func TestTreesOfADenseGraphTakeThreePasses(t *testing.T) {
	engine := passes.New(graphtest.Load(t, "gen://geometric?n=2000&degree=60", sources.Options{}), graphtest.Streamed())
	drawn, err := decompose.Trees(t.Context(), engine, decompose.HST, 4, decompose.Options{}, func(*tree.Tree) error { return nil })
	graphtest.Check(t, err)
	last := drawn.Figures[len(drawn.Figures)-1]
	if engine.Passes() != 3 || drawn.Method != decompose.SketchAndSpanner || last.Clusters != 2000 || last.CutFraction != 1 {
		t.Errorf("got %+v and %+v in %d passes", drawn.Work, last, engine.Passes())
	}
}
