package graphtest

import (
	"context"
	"math"
	"slices"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/algorithms/tsd"
	"streamrun/passes"
	"streamrun/stream"
)

// CheckDominates verifies that a tree shortens no distance and, if it must be
// spanning, that it connects what the graph connects.
func CheckDominates(t T, tr *tree.Tree, distances [][]float64, spanning bool) {
	t.Helper()
	metric, err := tree.NewMetric(tr)
	Check(t, err)
	for u := range distances {
		for v, want := range distances[u] {
			got := metric.Distance(uint32(u), uint32(v))
			if !AtMost(want, got) || spanning && math.IsInf(got, 1) != math.IsInf(want, 1) {
				t.Fatalf("from %d to %d: %v in the tree, %v in the graph", u, v, got, want)
			}
		}
	}
}

// MeanStretch measures trees in further passes.
func MeanStretch(t T, engine *passes.Engine, trees []*tree.Tree) float64 {
	t.Helper()
	var all tree.Stretch
	for _, tr := range trees {
		metric, err := tree.NewMetric(tr)
		Check(t, err)
		meter := tree.NewStretchMeter(metric, 1)
		Check(t, engine.Run(context.Background(), "measure", meter))
		all.Merge(&meter.Stretch)
	}
	return all.Mean()
}

// EdgeSet returns a test for whether the graph has an edge, in either direction.
func EdgeSet(edges stream.Edges, vertices *stream.Vertices) func(u, v uint32, length float64) bool {
	set := map[stream.Edge]bool{}
	for _, e := range edges {
		set[e], set[stream.Edge{Src: e.Dst, Dst: e.Src, Length: e.Length}] = true, true
	}
	return func(u, v uint32, length float64) bool {
		return set[stream.Edge{Src: vertices.ID(u), Dst: vertices.ID(v), Length: length}]
	}
}

// CheckDecomposition verifies by brute force that every cluster in use has a
// supporting tree of real edges, with all its members, within the bound; that no
// edge of length 0 is cut; and the load.
func CheckDecomposition(t T, d *tsd.Decomposition, bound float64, edges stream.Edges, vertices *stream.Vertices) {
	t.Helper()
	isEdge, loads, load := EdgeSet(edges, vertices), map[[2]uint32]int{}, 0
	for v, c := range d.Of {
		if !slices.ContainsFunc(d.Clusters[c].Support, func(x tsd.Node) bool { return x.Vertex == uint32(v) }) {
			t.Fatalf("vertex %d is not in its cluster's tree", v)
		}
	}
	for _, c := range slices.Compact(slices.Sorted(slices.Values(d.Of))) {
		support, tr := d.Clusters[c].Support, new(tree.Tree)
		for i, x := range support {
			tr.Image = append(tr.Image, tr.Add(x.Parent, x.Length, x.Vertex))
			if i == 0 {
				continue
			}
			parent := support[:i][x.Parent].Vertex
			if !isEdge(parent, x.Vertex, x.Length) {
				t.Fatalf("the edge from %d to %d of length %v is not in the graph", parent, x.Vertex, x.Length)
			}
			edge := [2]uint32{min(parent, x.Vertex), max(parent, x.Vertex)}
			loads[edge]++
			load = max(load, loads[edge])
		}
		metric, err := tree.NewMetric(tr)
		Check(t, err)
		diameter := 0.0
		for a := range tr.Image {
			for b := range a {
				diameter = max(diameter, metric.Distance(uint32(a), uint32(b)))
			}
		}
		if reported := d.Clusters[c].Diameter; reported > bound || !AtMost(diameter, reported) || !AtMost(reported, diameter) {
			t.Fatalf("a tree has diameter %v, reported as %v, under the bound %v", diameter, reported, bound)
		}
	}
	b := Numbered(edges, vertices)
	for i, length := range b.Length {
		if length == 0 && d.Of[b.Src[i]] != d.Of[b.Dst[i]] {
			t.Fatalf("%v is cut", edges[i])
		}
	}
	if d.Load() != load || float64(load) > max(1, 2*math.Log2(float64(len(d.Of)))) {
		t.Fatalf("the load is %d, reported as %d", load, d.Load())
	}
}

// CheckPaths verifies that a result's parents trace real paths of its distances, and that
// those are within its ratio of the truth.
func CheckPaths(t T, result *sssp.Result, oracle *Oracle, offsets map[uint32]float64) {
	t.Helper()
	for v, want := range oracle.From(offsets) {
		got, walk := result.Distance[v], []uint32{uint32(v)}
		if !AtMost(want, got) || !math.IsInf(result.Ratio, 1) && !AtMost(got, want*result.Ratio) {
			t.Fatalf("vertex %d: got %v at ratio %v, want %v", v, got, result.Ratio, want)
		}
		for result.Parent[walk[0]] != stream.NoVertex && len(walk) <= len(result.Parent) {
			walk = slices.Insert(walk, 0, result.Parent[walk[0]])
		}
		offset, isSource := offsets[walk[0]]
		if !math.IsInf(got, 1) && (!isSource || !AtMost(offset+oracle.WalkLength(walk), got)) {
			t.Fatalf("vertex %d at %v has the path %v", v, got, walk)
		}
	}
}

// DrawSources returns a few sources with whole offsets, and a function that numbers them.
func DrawSources(t *rapid.T, edges stream.Edges) ([]sssp.Source, func(*stream.Vertices) map[uint32]float64) {
	sources := make([]sssp.Source, rapid.IntRange(1, 3).Draw(t, "sources"))
	for i := range sources {
		sources[i] = sssp.Source{ID: rapid.SampledFrom(edges).Draw(t, "source").Src, Offset: float64(i * rapid.IntRange(0, 3).Draw(t, "offset"))}
	}
	return sources, func(vertices *stream.Vertices) map[uint32]float64 {
		offsets := map[uint32]float64{}
		for _, source := range sources {
			v, _ := vertices.Find(source.ID)
			if old, ok := offsets[v]; !ok || source.Offset < old {
				offsets[v] = source.Offset
			}
		}
		return offsets
	}
}

// CheckSpanning verifies that a tree has one node per vertex, and only graph edges.
func CheckSpanning(t T, tr *tree.Tree, edges stream.Edges, vertices *stream.Vertices) {
	t.Helper()
	var b stream.Batch
	tr.Edges(&b)
	isEdge := EdgeSet(edges, vertices)
	for i, length := range b.Length {
		if !isEdge(b.Src[i], b.Dst[i], length) || len(tr.Parent) != vertices.Len() {
			t.Fatalf("of %d nodes, %d and %d are joined by a length of %v", len(tr.Parent), b.Src[i], b.Dst[i], length)
		}
	}
	CheckDominates(t, tr, NewOracle(edges, vertices, false).AllPairs(), true)
}
