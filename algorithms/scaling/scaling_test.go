package scaling_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/scaling"
	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

func TestAgreesWithDijkstra(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 50), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 3, 30}).Draw(t, "passes")
		from, offsets := graphtest.DrawSources(t, edges)
		options, solve := scaling.Options{Sources: from, Directed: rapid.Bool().Draw(t, "directed")}, scaling.Skeleton
		if rapid.Bool().Draw(t, "exact") {
			for i := range edges {
				edges[i].Length = math.Floor(edges[i].Length)
			}
			solve = scaling.Exact
		} else {
			options.Epsilon = rapid.SampledFrom([]float64{0, 0.5}).Draw(t, "epsilon")
		}
		engine := graphtest.DrawEngine(t, edges, limits)
		result, err := solve(context.Background(), engine, options)
		graphtest.Check(t, err)
		graphtest.CheckPaths(t, &result.Result, graphtest.NewOracle(edges, engine.Vertices(), options.Directed), offsets(engine.Vertices()))
		graphtest.CheckBudget(t, engine)
		if result.Ratio > 1+options.Epsilon && limits.MaxPasses == 0 {
			t.Fatalf("the ratio is %v", result.Ratio)
		}
	})
}

// Each pass gains one hop here, so the hop bound falls far short of the path.
func TestSkeletonBridgesALongPath(t *testing.T) {
	var edges stream.Edges
	for v := int64(600); v > 0; v-- {
		edges = append(edges, stream.Edge{Src: stream.IntID(v - 1), Dst: stream.IntID(v), Length: 1})
	}
	for range 24 * 600 { // too many to hold
		edges = append(edges, stream.Edge{Src: stream.IntID(1), Dst: stream.IntID(0)})
	}
	engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(48)})
	options := scaling.Options{Sources: []sssp.Source{{ID: stream.IntID(0)}}, Directed: true}
	result, err := scaling.Skeleton(t.Context(), engine, options)
	if graphtest.Check(t, err); result.Ratio != 1 || result.Distance[600] != 600 || result.Hops > 400 {
		t.Errorf("the end is at %v, with ratio %v and %d hops", result.Distance[600], result.Ratio, result.Hops)
	}
}

func TestFractionsAreRefused(t *testing.T) {
	edges := stream.Edges{{Src: stream.IntID(0), Dst: stream.IntID(1), Length: 0.5}}
	if _, err := scaling.Exact(t.Context(), passes.New(edges, passes.Options{}), scaling.Options{}); !errors.Is(err, scaling.ErrNotWhole) {
		t.Errorf("got %v", err)
	}
}
