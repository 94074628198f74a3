package hopset_test

import (
	"context"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/hopset"
	"streamrun/algorithms/mbf"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

func TestShortcutsAreShortestPaths(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 80)
		open := mbf.NewGraph
		if rapid.Bool().Draw(t, "hop by hop") {
			open = mbf.NewLiteralGraph
		}
		g, err := open(context.Background(), graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t)), false)
		graphtest.Check(t, err)
		h, err := hopset.Build(context.Background(), g, rapid.Uint64().Draw(t, "seed"))
		graphtest.Check(t, err)
		oracle := graphtest.NewOracle(edges, g.Vertices(), false)
		distances := oracle.AllPairs()
		for i, length := range h.Edges.Length {
			u, v, path := h.Edges.Src[i], h.Edges.Dst[i], h.Path(i)
			walked := oracle.WalkLength(path)
			if path[0] != u || path[len(path)-1] != v || length != distances[v][u] || !graphtest.AtMost(walked, length) {
				t.Fatalf("the shortcut from %d to %d of length %v has the path %v of length %v", u, v, length, path, walked)
			}
		}
	})
}

func TestTheLoopFindsTheSameHopSetInFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://geometric?n=1500&degree=25", sources.Options{})
	build := func(open func(context.Context, *passes.Engine, bool) (*mbf.Graph, error)) (h *hopset.HopSet, taken, hops int) {
		engine := passes.New(edges, graphtest.Streamed())
		g, err := open(t.Context(), engine, false)
		graphtest.Check(t, err)
		h, err = hopset.Build(t.Context(), g, 1)
		graphtest.Check(t, err)
		taken = engine.Passes()
		hops, _, err = hopset.Measure(t.Context(), g.With(h.Edges), 0.01, 2)
		graphtest.Check(t, err)
		return h, taken, hops
	}
	want, literal, wantHops := build(mbf.NewLiteralGraph)
	got, taken, hops := build(mbf.NewGraph)
	if !reflect.DeepEqual(got.Edges, want.Edges) || hops != wantHops || taken > 6 || literal < 15 {
		t.Errorf("%d shortcuts and %d hops in %d passes; hop by hop, %d and %d in %d",
			len(got.Edges.Length), hops, taken, len(want.Edges.Length), wantHops, literal)
	}
}
