package tree_test

import (
	"context"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

const none = stream.NoVertex

func TestDistancesEqualDijkstraOnTheTree(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 80).Draw(t, "nodes")
		nodes := make([]uint32, n)
		for i := range nodes {
			nodes[i] = uint32(i)
		}
		order := rapid.Permutation(nodes).Draw(t, "order")
		tr := &tree.Tree{Parent: make([]uint32, n), Length: make([]float64, n), Image: nodes}
		var edges stream.Edges
		for i, node := range order {
			parent := node
			if tr.Parent[node] = none; i > 0 && rapid.IntRange(0, 30).Draw(t, "root") < 30 {
				parent = order[i-rapid.IntRange(1, min(i, 3)).Draw(t, "back")]
				tr.Parent[node], tr.Length[node] = parent, rapid.SampledFrom([]float64{0, 1e-9, 1, 1e15}).Draw(t, "length")
			}
			edges = append(edges, stream.Edge{Src: stream.IntID(int64(node)), Dst: stream.IntID(int64(parent)), Length: tr.Length[node]})
		}
		engine := passes.New(edges, passes.Options{})
		graphtest.Check(t, engine.Run(context.Background(), "find vertices"))
		metric, err := tree.NewMetric(tr)
		graphtest.Check(t, err)
		for u, row := range graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs() {
			for v, want := range row {
				if got := metric.Distance(uint32(u), uint32(v)); !graphtest.AtMost(got, want) || !graphtest.AtMost(want, got) {
					t.Fatalf("from %d to %d: got %v, want %v", u, v, got, want)
				}
			}
		}
	})
}

func TestMalformedTreesAreRefused(t *testing.T) {
	for name, tr := range map[string]*tree.Tree{
		"cycle":         {Parent: []uint32{1, 0}, Length: []float64{1, 1}},
		"absent parent": {Parent: []uint32{5}, Length: []float64{1}},
		"absent image":  {Parent: []uint32{none}, Length: []float64{0}, Image: []uint32{3}},
		"no lengths":    {Parent: []uint32{none}},
	} {
		if _, err := tree.NewMetric(tr); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
