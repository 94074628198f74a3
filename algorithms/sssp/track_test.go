package sssp_test

import (
	"context"
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

// The changed rows, applied in turn, must add up to each answer.
func TestTrackerFollowsAGrowingGraph(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		all, options := graphtest.Draw(t, 60), drawOptions(t)
		edges := all[:rapid.IntRange(1, len(all)).Draw(t, "first edges")]
		engine, query := passes.New(&edges, graphtest.DrawOptions(t)), drawQuery(t, edges)
		tracker, err := sssp.NewSolver(engine, options).Track(context.Background(), query)
		graphtest.Check(t, err)
		defer tracker.Release()
		byID := func() map[stream.ID]float64 {
			distances := map[stream.ID]float64{}
			for v, d := range tracker.Result().Distance {
				distances[engine.Vertices().ID(uint32(v))] = d
			}
			return distances
		}

		for told := byID(); len(edges) < len(all); {
			added := all[len(edges):][:min(len(all)-len(edges), rapid.SampledFrom([]int{40, 1, 7}).Draw(t, "added"))]
			edges = all[:len(edges)+len(added)]
			changed, err := tracker.Add(context.Background(), graphtest.Shredded(added, 3))
			graphtest.Check(t, err)
			verify(t, edges, engine, options.Directed, query, tracker.Result())
			for _, v := range changed {
				id, d := engine.Vertices().ID(v), tracker.Result().Distance[v]
				if old, known := told[id]; known && d >= old {
					t.Fatalf("%v is said to have changed from %v to %v", id, old, d)
				}
				told[id] = d
			}
			if !maps.Equal(told, byID()) || engine.Edges() != int64(len(edges)) {
				t.Fatalf("the changes give %v, not %v", told, byID())
			}
		}
	})
}

func TestTrackerReadsOnlyNewEdgesThatChangeNothing(t *testing.T) {
	var edges stream.Edges
	for v := range int64(400) {
		edges = append(edges, stream.Edge{Src: stream.IntID(v / 20), Dst: stream.IntID(v % 20), Length: math.Abs(float64(v/20 - v%20))})
	}
	engine := passes.New(&edges, passes.Options{EdgesPerVertex: new(2)})
	tracker, err := sssp.NewSolver(engine, sssp.Options{Method: sssp.Sketch}).Track(t.Context(), sssp.Query{})
	graphtest.Check(t, err)
	before, added := engine.Passes(), stream.Edges{{Src: stream.IntID(0), Dst: stream.IntID(19), Length: 19}}
	edges = append(edges, added...)
	if changed, err := tracker.Add(t.Context(), added); err != nil || len(changed) > 0 || engine.Passes() != before {
		t.Errorf("%v changed in %d passes, with the error %v", changed, engine.Passes()-before, err)
	}
}
