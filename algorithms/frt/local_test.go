package frt_test

import (
	"slices"
	"testing"

	"streamrun/algorithms/frt"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
)

// These graphs are large enough to be renumbered, and for their edges to wait in bins. The reference
// holds the whole graph, which the other tests compare with brute force.
func TestLargeGraphsGiveTheSameListsUnderAnyBudget(t *testing.T) {
	addresses := []string{"gen://fares?n=17000&degree=20", "gen://social?n=17000&degree=20", "gen://communities?n=17000&degree=20"}
	if testing.Short() {
		addresses = addresses[:1]
	}
	for _, address := range addresses {
		edges := graphtest.Load(t, address, sources.Options{})
		streamed := passes.New(edges, passes.Options{Workers: 3, EdgesPerVertex: new(12)})
		got := allLists(t, streamed)
		graphtest.CheckBudget(t, streamed)
		if passes := streamed.Passes(); passes < 2 || passes > 12 {
			t.Errorf("%s: %d passes", address, passes)
		}
		if testing.Short() { // the reference has no bins, and so nothing new for the race detector
			continue
		}
		want := allLists(t, passes.New(edges, passes.Options{EdgesPerVertex: new(32)}))
		for v := range want {
			if !slices.Equal(got[v], want[v]) {
				t.Fatalf("%s: vertex %d has %v, want %v", address, v, got[v], want[v])
			}
		}
	}
}

func allLists(t *testing.T, engine *passes.Engine) (all [][]frt.Entry) {
	graphtest.Check(t, frt.Sample(t.Context(), engine, frt.Options{Seed: 3}, func(l *frt.Lists) error {
		for v := range uint32(engine.Vertices().Len()) {
			all = append(all, slices.Collect(l.Of(v)))
		}
		if !l.Exact {
			t.Error("the lists are not certified")
		}
		return nil
	}))
	return all
}
