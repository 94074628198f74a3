package decompose

import (
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/htsd"
	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

func checkCuts(t graphtest.T, levels []htsd.Level, edges stream.Batch) {
	t.Helper()
	want := make([]int64, len(levels)+1)
	for i, u := range edges.Src {
		v, level := edges.Dst[i], 0
		for level < len(levels) && levels[level].Of[u] == levels[level].Of[v] {
			level++
		}
		if u != v {
			want[level]++
		}
	}
	meter := newCutMeter(levels)
	partial := meter.Fork()
	graphtest.Check(t, partial.Add(edges))
	partial.Merge()
	if !slices.Equal(meter.firstCut, want) {
		t.Fatalf("the levels first cut %v edges, want %v", meter.firstCut, want)
	}
}

func TestCutsAreCountedByTheirFirstLevel(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.DrawExtreme(t, 60)
		g, err := blur.NewGraph(context.Background(), graphtest.InMemory(t, edges))
		graphtest.Check(t, err)
		h, err := htsd.Build(context.Background(), g, htsd.Options{})
		graphtest.Check(t, err)
		checkCuts(t, h.Levels, graphtest.Numbered(edges, g.Vertices()))
	})
}

func TestCutsOfManyLevelsTakeSeveralWords(t *testing.T) {
	var path stream.Edges
	for v, length := int64(0), 1.0; v < 300; v, length = v+1, 1.5*length {
		path = append(path, stream.Edge{Src: stream.IntID(v), Dst: stream.IntID(v + 1), Length: length})
	}
	g, err := blur.NewGraph(t.Context(), graphtest.InMemory(t, path))
	graphtest.Check(t, err)
	h, err := htsd.Build(t.Context(), g, htsd.Options{})
	graphtest.Check(t, err)
	if bits := len(newCutMeter(h.Levels).levelOf); bits <= wordBits {
		t.Errorf("the addresses have only %d bits", bits)
	}
	checkCuts(t, h.Levels, graphtest.Numbered(path, g.Vertices()))
}

func TestRenumberedHierarchyIsOneOfTheInput(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=500&degree=5", sources.Options{})
	vertices := graphtest.InMemory(t, edges).Vertices()
	memory, numbers, err := localize(graphtest.Numbered(edges, vertices), vertices.Len())
	graphtest.Check(t, err)
	if slices.IsSorted(numbers) {
		t.Fatal("no vertex has moved")
	}
	g, err := blur.NewGraph(t.Context(), memory)
	graphtest.Check(t, err)
	h, err := htsd.Build(t.Context(), g, htsd.Options{})
	graphtest.Check(t, err)
	numbers.restore(h.Levels, 2)
	for _, level := range h.Levels {
		graphtest.CheckDecomposition(t, &level.Decomposition, level.Bound, edges, vertices)
	}
	graphtest.CheckDominates(t, h.HST(), graphtest.NewOracle(edges, vertices, false).AllPairs(), true)
}
