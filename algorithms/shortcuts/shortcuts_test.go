package shortcuts_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/shortcuts"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

func ExamplePaths() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 1}, {Src: id(2), Dst: id(3), Length: 1},
		{Src: id(3), Dst: id(0), Length: 2},
	}
	result, err := shortcuts.Paths(context.Background(), passes.New(edges, passes.Options{}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Distance)
	// Output: [0 1 2 2]
}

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
