package sketch_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/sources"
	"streamrun/stream"
)

func collect(t graphtest.T, engine *passes.Engine) (*sketch.Sketch, stream.Edges) {
	s := sketch.New(false, engine.Budget())
	collector := s.Collect(0)
	graphtest.Check(t, engine.Run(context.Background(), "collect", collector))
	collector.Finish()
	return s, edgesOf(s, engine.Vertices())
}

func TestSketchIsASpanningSubgraph(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, options := graphtest.Draw(t, 40), graphtest.DrawOptions(t)
		engine := graphtest.DrawEngine(t, edges, options)
		s, held := collect(t, engine)
		graphtest.CheckBudget(t, engine)
		for _, e := range held {
			if !slices.Contains(edges, e) && !slices.Contains(edges, stream.Edge{Src: e.Dst, Dst: e.Src, Length: e.Length}) {
				t.Fatalf("%v is not in the graph", e)
			}
		}
		want := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
		got := graphtest.NewOracle(held, engine.Vertices(), true).AllPairs()
		for u := range want {
			for v := range want {
				if s.Complete() && got[u][v] != want[u][v] || *options.EdgesPerVertex > 0 && math.IsInf(got[u][v], 1) != math.IsInf(want[u][v], 1) {
					t.Fatalf("from %d to %d: %v in the sketch, %v in the graph", u, v, got[u][v], want[u][v])
				}
			}
		}
	})
}

func TestGraphThatFitsIsCompleteEvenIfItsDensePartComesFirst(t *testing.T) {
	var edges stream.Edges
	add := func(u, v int) {
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(u)), Dst: stream.IntID(int64(v)), Length: 1})
	}
	for u := range 400 {
		for v := range u {
			add(u, v)
		}
	}
	for v := 400; len(edges) > 16*v; v++ {
		add(v-1, v)
	}
	s, held := collect(t, passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(16), ScratchDir: t.TempDir()}))
	if !s.Complete() || len(held) != 2*len(edges) {
		t.Errorf("%d arcs of %d edges", len(held), len(edges))
	}
}

func TestSlotsNarrowAsVerticesUseUpTheMemoryCap(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://band?n=6000&degree=20", sources.Options{})
	for i := range 60_000 { // late vertices
		edges = append(edges, stream.Edge{Src: edges[i].Src, Dst: stream.IntID(int64(6000 + i)), Length: 1})
	}
	for memory := int64(30 << 20); memory < 40<<20; memory += 2 << 20 {
		s, held := collect(t, passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(16), Memory: memory}))
		if s.Complete() == (len(held) < 2*len(edges)) || s.Partial() && len(held) < 2*(66_000-1) {
			t.Errorf("%d bytes: %d arcs", memory, len(held))
		}
	}
}

func TestScoresKeepOrder(t *testing.T) {
	values := []float64{math.Inf(-1), -1e200, -1, -1e-200, 0, 1e-200, 1, 1.00001, 1e200, math.Inf(1)}
	for i := range values[1:] {
		if sketch.ScoreOf(values[i]) >= sketch.ScoreOf(values[i+1]) {
			t.Errorf("%v does not score below %v", values[i], values[i+1])
		}
	}
}
