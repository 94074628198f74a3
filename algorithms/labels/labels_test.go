package labels_test

import (
	"context"
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/labels"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

func TestNeverTooLow(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 30)
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		options := rapid.SampledFrom([]labels.Options{{}, {Entries: 2}, {Entries: 5}, {Forests: 2}}).Draw(t, "options")
		all, complete, err := labels.Build(context.Background(), engine, options)
		graphtest.Check(t, err)
		worst := 0.0
		for u, row := range graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs() {
			for v, want := range row {
				got := labels.Distance(all[u], all[v])
				if !graphtest.AtMost(want, got) || math.IsInf(got, 1) != math.IsInf(want, 1) || want == 0 && got != 0 && (u == v || options.Forests > 0) || !complete {
					t.Fatalf("from %d to %d: got %v, want at least %v", u, v, got, want)
				}
				if options.Entries > 0 && len(all[u]) > options.Entries {
					t.Fatalf("%d has %d entries", u, len(all[u]))
				}
				if want > 0 && !math.IsInf(want, 1) {
					worst = max(worst, got/want)
				}
			}
		}
		measured, err := labels.Measure(context.Background(), engine, all, len(all), 1)
		if graphtest.Check(t, err); math.Abs(measured.Max-worst) > 1e-9*worst {
			t.Fatalf("the greatest ratio is %v, but was measured as %v", worst, measured.Max)
		}
	})
}

func TestExactWithoutEpsilon(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 30)
		engine := passes.New(edges, passes.Options{})
		all, _, err := labels.Build(context.Background(), engine, labels.Options{Epsilon: new(0.0)})
		graphtest.Check(t, err)
		for u, row := range graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs() {
			for v, want := range row {
				if got := labels.Distance(all[u], all[v]); !graphtest.AtMost(got, want) {
					t.Fatalf("from %d to %d: got %v, want %v", u, v, got, want)
				}
			}
		}
	})
}

func TestTheWorkersChangeNoLabel(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=1500&degree=5", sources.Options{})
	build := func(workers int) ([]labels.Label, labels.Error) {
		all, _, measured, err := labels.BuildAndMeasure(t.Context(), passes.New(edges, passes.Options{Workers: workers}), labels.Options{}, 4, nil)
		graphtest.Check(t, err)
		return all, measured
	}
	one, measured := build(1)
	if three, _ := build(3); !reflect.DeepEqual(one, three) || measured.Pairs == 0 || measured.Mean < 1 {
		t.Errorf("the labels differ, or their error is %+v", measured)
	}
}

func TestNearlyRightByDefault(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for address, most := range map[string]float64{
		"gen://grid?side=64": 1.08, "gen://geometric?n=3000&degree=5": 1.08,
		"gen://fares?n=2000": 1.15, "gen://social?n=2000&degree=30": 1.15, // of which memory holds only a part
	} {
		engine := passes.New(graphtest.Load(t, address, sources.Options{}), graphtest.Streamed())
		all, _, err := labels.Build(t.Context(), engine, labels.Options{})
		graphtest.Check(t, err)
		measured, err := labels.Measure(t.Context(), engine, all, 8, 1)
		if err != nil || measured.Pairs == 0 || measured.Mean > most {
			t.Errorf("%s: got %+v and %v", address, measured, err)
		}
	}
}
