package components_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/components"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func TestStrongLabelIsTheLowestVertexReachedBothWays(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 60), graphtest.DrawOptions(t)
		for i, e := range edges { // the drawn edges mostly run one way round
			if rapid.IntRange(0, 9).Draw(t, "turned") == 9 {
				edges[i].Src, edges[i].Dst = e.Dst, e.Src
			}
		}
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "passes")
		engine := graphtest.DrawAnyEngine(t, edges, limits)
		labels, err := components.FindStrong(context.Background(), engine)
		graphtest.Check(t, err)
		graphtest.CheckBudget(t, engine)
		all := graphtest.NewOracle(edges, engine.Vertices(), true).AllPairs()
		for v, label := range labels {
			bothWays := func(u int) bool { return !math.IsInf(all[u][v]+all[v][u], 1) }
			lowest := 0
			for !bothWays(lowest) {
				lowest++
			}
			if !bothWays(int(label)) || int(label) != lowest && !engine.CutShort() {
				t.Fatalf("vertex %d: got %d, want %d", v, label, lowest)
			}
		}
	})
}

// acyclic returns shuffled edges that each lead up to reach places on in a hidden order.
func acyclic(n, count, reach int) stream.Edges {
	random := rand.New(rand.NewPCG(1, 2))
	ids, edges := random.Perm(n), make(stream.Edges, count)
	for i := range edges {
		u := random.IntN(n - 1)
		v := u + 1 + random.IntN(min(reach, n-1-u))
		edges[i] = stream.Edge{Src: stream.IntID(int64(ids[u])), Dst: stream.IntID(int64(ids[v]))}
	}
	return edges
}

func TestStrongComponentsInFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	for name, c := range map[string]struct {
		edges            stream.Edges
		components, most int
	}{
		"one-way chain":    {graphtest.Load(t, "gen://oneway?n=5000", sources.Options{}), 1, 5},
		"band":             {graphtest.Load(t, "gen://band?n=5000&degree=60", sources.Options{}), 5000, 6},
		"shallow, acyclic": {acyclic(5000, 300_000, 5000), 5000, 6},
		"deep, acyclic":    {acyclic(5000, 300_000, 200), 5000, 6},
		"nearly complete":  {acyclic(600, 300_000, 600), 600, 6},
	} {
		engine := passes.New(c.edges, graphtest.Streamed())
		labels, err := components.FindStrong(t.Context(), engine)
		graphtest.Check(t, err)
		slices.Sort(labels)
		if found := len(slices.Compact(labels)); found != c.components || engine.Passes() > c.most {
			t.Errorf("%s: %d components in %d passes", name, found, engine.Passes())
		}
	}
}
