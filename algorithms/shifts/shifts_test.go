package shifts_test

import (
	"context"
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/shifts"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

func TestClustersAreNarrow(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, bound := graphtest.Draw(t, 50), rapid.SampledFrom([]float64{0, 1, 8, 500, 1e13}).Draw(t, "diameter")
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		d, err := shifts.Decompose(context.Background(), sssp.NewSolver(engine, sssp.Options{}), bound, rapid.Uint64().Draw(t, "seed"))
		graphtest.Check(t, err)
		graphtest.CheckDecomposition(t, d, bound, edges, engine.Vertices())
		graphtest.CheckBudget(t, engine)
	})
}

func TestCutsFallWithTheDiameter(t *testing.T) {
	edges := graphtest.Load(t, "gen://grid?side=100", sources.Options{})
	oracle := graphtest.InMemory(t, edges)
	b := graphtest.Numbered(edges, oracle.Vertices())
	for _, bound := range []float64{100, 200, 400} {
		d, err := shifts.Decompose(t.Context(), oracle, bound, 1)
		graphtest.Check(t, err)
		cut := 0.0
		for i, u := range b.Src {
			if d.Of[u] != d.Of[b.Dst[i]] {
				cut += 1 / float64(len(edges))
			}
		}
		if cut == 0 || cut > 2*math.Log(1e4)/bound {
			t.Errorf("at diameter %v, a share of %v is cut", bound, cut)
		}
	}
}

func TestForestsSpan(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 40)
		engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
		graphtest.Check(t, shifts.Forests(context.Background(), engine, shifts.Options{Seed: rapid.Uint64().Draw(t, "seed"), Count: 3}, func(f *shifts.Forest) error {
			graphtest.CheckSpanning(t, f.Tree, edges, engine.Vertices())
			return nil
		}))
		graphtest.CheckBudget(t, engine)
	})
}

// No two lengths tie here, so the forests depend on nothing but the seed.
func TestForestsSharePasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://fares?n=1000", sources.Options{})
	draw := func(limits passes.Options, count int) (lengths [][]float64, taken int) {
		engine, levels := passes.New(edges, limits), 0
		options := shifts.Options{Seed: 1, Count: count, OnLevel: func([]uint32, []float64) { levels++ }}
		graphtest.Check(t, shifts.Forests(t.Context(), engine, options, func(f *shifts.Forest) error {
			if levels != f.Levels {
				t.Errorf("%d levels were shown before a forest that has %d", levels, f.Levels)
			}
			lengths, levels = append(lengths, f.Length), 0
			return nil
		}))
		return lengths, engine.Passes()
	}
	want, _ := draw(passes.Options{}, 16)
	_, one := draw(graphtest.Streamed(), 1)
	got, sixteen := draw(graphtest.Streamed(), 16)
	if !reflect.DeepEqual(got, want) || one > 18 || sixteen > 22 {
		t.Errorf("one forest took %d passes and 16 took %d; they are as in memory: %v", one, sixteen, reflect.DeepEqual(got, want))
	}
}

// On a grid of side s, a tree grown without care has a mean stretch of about s/2.
func TestStretchIsLow(t *testing.T) {
	engine := passes.New(graphtest.Load(t, "gen://grid?side=100", sources.Options{}), passes.Options{})
	var trees []*tree.Tree
	graphtest.Check(t, shifts.Forests(t.Context(), engine, shifts.Options{Count: 4}, func(f *shifts.Forest) error {
		trees = append(trees, f.Tree)
		return nil
	}))
	if count, mean := len(engine.Log()), graphtest.MeanStretch(t, engine, trees); mean > 12 || count != 1 {
		t.Errorf("the mean stretch is %v, after %d passes", mean, count)
	}
}

func TestPathsAreRealAndWithinTheirRatio(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, options := graphtest.Draw(t, 30), graphtest.DrawOptions(t)
		options.MaxPasses = rapid.SampledFrom([]int{0, 0, 1, 9}).Draw(t, "passes")
		engine := graphtest.DrawEngine(t, edges, options)
		from, offsets := graphtest.DrawSources(t, edges)
		result, err := shifts.Paths(context.Background(), engine, from, 1)
		graphtest.Check(t, err)
		graphtest.CheckPaths(t, result, graphtest.NewOracle(edges, engine.Vertices(), false), offsets(engine.Vertices()))
	})
}
