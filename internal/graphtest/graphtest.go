// Package graphtest gives tests small awkward graphs, engines under varied
// budgets, and answers from an independent library.
package graphtest

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"pgregory.net/rapid"

	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// T is what [testing.T] and [rapid.T] have in common.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Check stops the test on an error.
func Check(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// Draw returns a graph that is likely to have ties, zero lengths, loops,
// repeated edges, several components and IDs of mixed kinds.
func Draw(t *rapid.T, maxVertices int) stream.Edges {
	n := rapid.IntRange(1, maxVertices).Draw(t, "vertices")
	spelling := rapid.SampledFrom([]string{"%d", "%d000000007", "v%d", "mixed"}).Draw(t, "spelling")
	id := func(v int) stream.ID {
		if spelling == "mixed" {
			return stream.ParseID(fmt.Sprintf([]string{"%d", "-%d", "0%d", "184467440737095%05d"}[v%4], v))
		}
		return stream.ParseID(fmt.Sprintf(spelling, v))
	}
	lengths := rapid.SampledFrom([]*rapid.Generator[float64]{
		rapid.Just(1.0), rapid.SampledFrom([]float64{0, 1, 1, 2, 3}), rapid.Float64Range(0.001, 1000),
		rapid.SampledFrom([]float64{0, 1e-9, 0.1, 0.2, 0.3, 7, 1e12}),
	}).Draw(t, "lengths")
	reach := rapid.SampledFrom([]int{2, 5, n}).Draw(t, "reach") // a short one makes long paths

	edges := make(stream.Edges, rapid.IntRange(1, 8*n).Draw(t, "edges"))
	for i := range edges {
		// The generator favours small values, which would crowd a few vertices.
		u := (rapid.IntRange(0, n-1).Draw(t, "u") + 7*i) % n
		v := (u + rapid.IntRange(0, reach).Draw(t, "step") + i%2) % n
		edges[i] = stream.Edge{Src: id(u), Dst: id(v), Length: lengths.Draw(t, "length")}
	}
	return edges
}

// Shredded returns edges as a source of tiny splits, which makes workers race.
func Shredded(edges stream.Edges, size int) stream.Source {
	var all stream.Splits
	for part := range slices.Chunk(edges, size) {
		splits, _ := part.Splits(context.Background())
		all = append(all, splits...)
	}
	return all
}

// DrawOptions returns engine options whose edge budget is usually too small.
func DrawOptions(t *rapid.T) passes.Options {
	return passes.Options{
		Workers:        rapid.IntRange(1, 3).Draw(t, "workers"),
		EdgesPerVertex: new(rapid.SampledFrom([]int{1, 0, 2, 3, 16}).Draw(t, "edges per vertex")),
	}
}

// Streamed returns options under which even a small dense graph takes passes, and always the same number.
func Streamed() passes.Options {
	return passes.Options{Workers: 1, EdgesPerVertex: new(passes.DefaultEdgesPerVertex)}
}

// DrawEngine returns an engine over edges in a random number of splits.
func DrawEngine(t *rapid.T, edges stream.Edges, options passes.Options) *passes.Engine {
	return passes.New(Shredded(edges, rapid.SampledFrom([]int{1, 7, 1000}).Draw(t, "split size")), options)
}

// CheckBudget verifies that no more edges were held than allowed.
func CheckBudget(t T, engine *passes.Engine) {
	t.Helper()
	if held, _ := engine.Budget().Peak(); held > int64(engine.Budget().EdgeLimit(engine.Vertices().Len())) {
		t.Fatalf("%d edges were held for %d vertices", held, engine.Vertices().Len())
	}
}

// Load returns all edges at an address.
func Load(t T, address string, options sources.Options) stream.Edges {
	t.Helper()
	edges, err := TryLoad(address, options)
	Check(t, err)
	return edges
}

// TryLoad is [Load] for inputs that may be refused.
func TryLoad(address string, options sources.Options) (stream.Edges, error) {
	g, err := sources.Open(context.Background(), []string{address}, options)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	return Read(g)
}

// Read returns a source's edges in order, and validates them as a first pass does.
func Read(source stream.Source) (edges stream.Edges, err error) {
	splits, err := source.Splits(context.Background())
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(context.Background(), func(rows *stream.Rows) error {
			if err := rows.Check(); err != nil {
				return err
			}
			for row, length := range rows.Length {
				edges = append(edges, stream.Edge{Src: rows.Src.At(row), Dst: rows.Dst.At(row), Length: length})
			}
			return nil
		})
	}
	return edges, err
}

// Spell writes edges as in "a>b:1.5 b>c:2".
func Spell(edges stream.Edges) string {
	texts := make([]string, len(edges))
	for i, e := range edges {
		texts[i] = fmt.Sprintf("%v>%v:%v", e.Src, e.Dst, e.Length)
	}
	return strings.Join(texts, " ")
}

// Dataset returns the path of a public data set, or skips the test.
func Dataset(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("STREAMRUN_DATASETS")
	if root == "" {
		t.Skip("set STREAMRUN_DATASETS to the folder of public data sets")
	}
	return filepath.Join(root, name)
}

// An Oracle is a graph in gonum's hands, under an engine's numbering.
type Oracle struct {
	graph *simple.WeightedDirectedGraph
	n     int
}

// NewOracle keeps the shortest of parallel edges.
func NewOracle(edges stream.Edges, vertices *stream.Vertices, directed bool) *Oracle {
	o := &Oracle{simple.NewWeightedDirectedGraph(0, math.Inf(1)), vertices.Len()}
	for v := range o.n {
		o.graph.AddNode(simple.Node(v))
	}
	add := func(u, v uint32, length float64) {
		if u != v && length < o.Length(u, v) {
			o.graph.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(u), T: simple.Node(v), W: length})
		}
	}
	for _, e := range edges {
		u, _ := vertices.Find(e.Src)
		v, _ := vertices.Find(e.Dst)
		add(u, v, e.Length)
		if !directed {
			add(v, u, e.Length)
		}
	}
	return o
}

// Length returns the length of the shortest edge from u to v, or +Inf.
func (o *Oracle) Length(u, v uint32) float64 {
	length, _ := o.graph.Weight(int64(u), int64(v))
	return length
}

// WalkLength returns the length of a walk, or +Inf if it leaves the edges.
func (o *Oracle) WalkLength(walk []uint32) (length float64) {
	for i := 1; i < len(walk); i++ {
		if walk[i-1] == walk[i] {
			return math.Inf(1)
		}
		length += o.Length(walk[i-1], walk[i])
	}
	return length
}

// From returns the distances from the nearest of some vertices, each of which
// starts at its offset.
func (o *Oracle) From(offsets map[uint32]float64) []float64 {
	var start graph.Node = simple.Node(o.n)
	o.graph.AddNode(start)
	defer o.graph.RemoveNode(start.ID())
	for v, offset := range offsets {
		o.graph.SetWeightedEdge(simple.WeightedEdge{F: start, T: simple.Node(v), W: offset})
	}
	shortest := path.DijkstraFrom(start, o.graph)
	distances := make([]float64, o.n)
	for v := range distances {
		distances[v] = shortest.WeightTo(int64(v))
	}
	return distances
}

// AllPairs returns the distances from each vertex.
func (o *Oracle) AllPairs() [][]float64 {
	all := make([][]float64, o.n)
	for v := range all {
		all[v] = o.From(map[uint32]float64{uint32(v): 0})
	}
	return all
}

// AtMost is a ≤ b, up to floating-point rounding.
func AtMost(a, b float64) bool { return a <= b*(1+1e-12) }
