package shortlist_test

import (
	"math/rand/v2"
	"testing"

	"streamrun/algorithms/internal/shortlist"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// An edge's length stands for its slack, and its end for its name.
func TestEdgesBelowTheThresholdAreListed(t *testing.T) {
	const n, batch = 40_000, 100
	random := rand.New(rand.NewPCG(1, 2))
	slacks := map[string]func(i int) float64{
		"even":    func(int) float64 { return random.Float64() },
		"falling": func(i int) float64 { return random.Float64() * float64(n-i) },
		"tied":    func(int) float64 { return float64(random.IntN(2)) },
	}
	for name, slack := range slacks {
		var list shortlist.List
		list.Reset(n/10, passes.New(stream.Edges{}, passes.Options{}).Budget(), n, n)
		lister := list.Lister(func(e sketch.Edge) float64 { return e.Length })
		edges := make([]sketch.Edge, n)
		for i := range edges {
			edges[i] = sketch.Edge{From: uint32(i), Length: slack(i)}
			if edges[i].Length < lister.Threshold {
				lister.Window = append(lister.Window, edges[i])
			}
			if i%batch == batch-1 {
				lister.Advance(batch)
			}
		}
		lister.Flush()

		if list.Len() > n/10 || list.Len() < n/20 {
			t.Errorf("%s: %d edges are listed, with room for %d", name, list.Len(), n/10)
		}
		held := list.Held()[0]
		for _, e := range edges {
			if e.Length < list.Threshold() && len(held.Arcs(e.From)[0]) != 1 {
				t.Fatalf("%s: %v is left out below the threshold %v", name, e, list.Threshold())
			}
		}
	}
}
