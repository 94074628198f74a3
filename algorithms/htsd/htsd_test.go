package htsd_test

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/htsd"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/algorithms/tsd"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func drawHierarchy(t *rapid.T, oracle sssp.Oracle) *htsd.Hierarchy {
	g, err := blur.NewGraph(context.Background(), oracle)
	graphtest.Check(t, err)
	h, err := htsd.Build(context.Background(), g, htsd.Options{Constants: tsd.Constants(rapid.IntRange(0, 1).Draw(t, "constants")), Seed: rapid.Uint64().Draw(t, "seed")})
	graphtest.Check(t, err)
	return h
}

func TestLevelsNestFromComponentsToPoints(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.DrawExtreme(t, 50)
		oracle := graphtest.DrawOracle(t, edges)
		levels := drawHierarchy(t, oracle).Levels
		for i, level := range levels {
			if graphtest.CheckDecomposition(t, &level.Decomposition, level.Bound, edges, oracle.Vertices()); i > 0 && level.Bound > levels[i-1].Bound/2 {
				t.Fatalf("level %d has the bound %v after %v", i, level.Bound, levels[i-1].Bound)
			}
		}
		for u, row := range graphtest.NewOracle(edges, oracle.Vertices(), false).AllPairs() {
			for v, d := range row {
				var together []bool
				for _, level := range levels {
					together = append(together, level.Of[u] == level.Of[v])
				}
				parted := slices.Index(together, false)
				if together[0] == math.IsInf(d, 1) || (parted < 0) != (d == 0) || parted >= 0 && slices.Contains(together[parted:], true) {
					t.Fatalf("%d and %d at distance %v are together in %v", u, v, d, together)
				}
			}
		}
	})
}

func checkProjected(t *rapid.T, tr *tree.Tree, isEdge func(u, v uint32, length float64) bool) {
	for node, parent := range tr.Parent {
		if parent != stream.NoVertex && !isEdge(tr.Vertex[node], tr.Vertex[parent], tr.Length[node]) {
			t.Fatalf("the edge above node %d is not in the graph", node)
		}
	}
}

func checkHalving(t *rapid.T, tr *tree.Tree) {
	below := map[uint32]float64{}
	for node, parent := range tr.Parent {
		if parent == stream.NoVertex {
			continue
		}
		if sibling, ok := below[parent]; ok && sibling != tr.Length[node] || tr.Parent[parent] != stream.NoVertex && 2*tr.Length[node] != tr.Length[parent] {
			t.Fatalf("node %d has length %v below one of %v", node, tr.Length[node], tr.Length[parent])
		}
		below[parent] = tr.Length[node]
	}
	for v, image := range tr.Image {
		if _, ok := below[image]; ok {
			t.Fatalf("the image of %d is not a leaf", v)
		}
	}
}

func TestTreesDominateAndHaveTheirShape(t *testing.T) {
	for _, maxPasses := range []int{0, 1, 4} {
		graphtest.Property(t, func(t *rapid.T) {
			edges := graphtest.DrawExtreme(t, 50)
			oracle := graphtest.DrawOracle(t, edges)
			if limits := graphtest.DrawOptions(t); maxPasses > 0 {
				limits.MaxPasses = maxPasses
				oracle = sssp.NewSolver(graphtest.DrawEngine(t, edges, limits), sssp.Options{Method: sssp.Sketch})
			}
			h := drawHierarchy(t, oracle)
			projected, hst := h.Projected(), h.HST()
			checkProjected(t, projected, graphtest.EdgeSet(edges, oracle.Vertices()))
			checkHalving(t, hst)
			if hstNodes, projectedNodes := h.Nodes(); hstNodes != int64(len(hst.Parent)) || projectedNodes < int64(len(projected.Parent)) {
				t.Fatalf("%d and %d nodes were foretold, not %d and %d", hstNodes, projectedNodes, len(hst.Parent), len(projected.Parent))
			}
			for _, tr := range []*tree.Tree{projected, hst} {
				graphtest.CheckDominates(t, tr, graphtest.NewOracle(edges, oracle.Vertices(), false).AllPairs(), maxPasses == 0)
				for v, image := range tr.Image {
					if tr.Vertex[image] != uint32(v) {
						t.Fatalf("the image of %d stands for %d", v, tr.Vertex[image])
					}
				}
			}
		})
	}
}

func TestMeanStretch(t *testing.T) {
	check := func(t *testing.T, address string, mostHST, mostProjected float64) {
		t.Helper()
		engine := passes.New(graphtest.Load(t, address, sources.Options{}), passes.Options{})
		g, err := blur.NewGraph(t.Context(), sssp.NewSolver(engine, sssp.Options{}))
		graphtest.Check(t, err)
		var hsts, projected []*tree.Tree
		for seed := range uint64(8) {
			h, err := htsd.Build(t.Context(), g, htsd.Options{Seed: seed})
			graphtest.Check(t, err)
			if hsts, projected = append(hsts, h.HST()), append(projected, h.Projected()); len(h.Levels) < 6 || len(engine.Log()) != 1 {
				t.Errorf("%d levels in %d passes", len(h.Levels), len(engine.Log()))
			}
		}
		if a, b := graphtest.MeanStretch(t, engine, hsts), graphtest.MeanStretch(t, engine, projected); a > mostHST || b > mostProjected {
			t.Errorf("the mean stretch is %v for HSTs and %v for projected trees", a, b)
		}
	}
	t.Run("grid", func(t *testing.T) { check(t, "gen://grid?side=48", 50, 20) })
	t.Run("rome", func(t *testing.T) { check(t, graphtest.Dataset(t, "roads/rome99.gr"), 50, 12) })
}

// BenchmarkBuild gives a hierarchy's cost in runs of Dijkstra's algorithm on the
// same graph in memory.
func BenchmarkBuild(b *testing.B) {
	g, err := blur.NewGraph(b.Context(), graphtest.InMemory(b, graphtest.Load(b, "gen://grid?side=1000&max=1000", sources.Options{})))
	graphtest.Check(b, err)
	const searches = 5
	var building, searching time.Duration
	for seed := uint64(0); b.Loop(); seed++ {
		start := time.Now()
		_, err := htsd.Build(b.Context(), g, htsd.Options{Seed: seed})
		graphtest.Check(b, err)
		building += time.Since(start)

		start = time.Now()
		for v := range uint32(searches) {
			_, err := g.Explore(b.Context(), sssp.Search{Starts: []sssp.Start{{Vertex: v}}, Radius: math.Inf(1)})
			graphtest.Check(b, err)
		}
		searching += time.Since(start) / searches
	}
	b.ReportMetric(float64(building)/float64(searching), "dijkstras")
}
