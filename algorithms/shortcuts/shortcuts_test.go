package shortcuts_test

import (
	"context"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/shortcuts"
	"streamrun/internal/graphtest"
)

func TestWithinThree(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 60)
		edges = edges[:1+rapid.IntRange(0, len(edges)-1).Draw(t, "kept")]
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		from, offsets := graphtest.DrawSources(t, edges)
		result, err := shortcuts.Paths(context.Background(), engine, from)
		graphtest.Check(t, err)
		oracle := graphtest.NewOracle(edges, engine.Vertices(), false)
		if graphtest.CheckPaths(t, result, oracle, offsets(engine.Vertices())); result.Ratio > 3 {
			t.Fatalf("the ratio is %v", result.Ratio)
		}

		m, err := shortcuts.Survey(context.Background(), engine)
		graphtest.Check(t, err)
		ends := map[uint32]float64{}
		for v, nearest := range m.Nearest {
			if nearest == uint32(v) {
				ends[nearest] = 0
			}
		}
		for v, want := range oracle.From(ends) {
			if got := m.Distance[v]; !graphtest.AtMost(got, want) || !graphtest.AtMost(want, got) {
				t.Fatalf("vertex %d is %v from a shortcut, not %v", v, want, got)
			}
		}
	})
}
