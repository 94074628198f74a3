package sssp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

var methods = []sssp.Method{sssp.Auto, sssp.Relax, sssp.Sketch}

// verify holds a result against the oracle. edges is the subgraph searched.
func verify(t graphtest.T, edges stream.Edges, engine *passes.Engine, directed bool, query sssp.Query, result *sssp.Result) {
	t.Helper()
	graphtest.CheckBudget(t, engine)
	if result.Ratio > 1+query.Epsilon && engine.PassesLeft() != 0 || !(result.Ratio >= 1) {
		t.Fatalf("ratio %v for epsilon %v", result.Ratio, query.Epsilon)
	}
	offsets := map[uint32]float64{}
	for _, source := range query.Sources {
		v, _ := engine.Vertices().Find(source.ID)
		if old, ok := offsets[v]; !ok || source.Offset < old {
			offsets[v] = source.Offset
		}
	}
	radius := math.Inf(1)
	if query.Radius != nil {
		radius = *query.Radius
	}
	oracle := graphtest.NewOracle(edges, engine.Vertices(), directed)
	for v, want := range oracle.From(offsets) {
		got, parent := result.Distance[v], result.Parent[v]
		if math.IsInf(got, 1) {
			if parent != stream.NoVertex || !math.IsInf(want, 1) && want*result.Ratio <= radius && !math.IsInf(result.Ratio, 1) {
				t.Fatalf("vertex %d at %v is unreached, with parent %d", v, want, parent)
			}
			continue
		}
		if got < want || got > radius || result.Ratio == 1 && got != want || !math.IsInf(result.Ratio, 1) && !graphtest.AtMost(got, want*result.Ratio) {
			t.Fatalf("vertex %d: got %v, want %v, certified %v", v, got, want, result.Ratio)
		}
		if offset, isSource := offsets[uint32(v)]; parent == stream.NoVertex && (!isSource || got != offset) {
			t.Fatalf("vertex %d at %v has no parent", v, got)
		}
	}
	verifyForest(t, edges, engine.Vertices(), directed, result)
}

func verifyForest(t graphtest.T, edges stream.Edges, vertices *stream.Vertices, directed bool, result *sssp.Result) {
	t.Helper()
	explained := make([]bool, vertices.Len())
	for _, e := range edges {
		u, _ := vertices.Find(e.Src)
		v, _ := vertices.Find(e.Dst)
		explained[v] = explained[v] || result.Parent[v] == u && result.Distance[u]+e.Length == result.Distance[v]
		explained[u] = explained[u] || !directed && result.Parent[u] == v && result.Distance[v]+e.Length == result.Distance[u]
	}
	for v, parent := range result.Parent {
		if parent != stream.NoVertex && !explained[v] {
			t.Fatalf("no edge from %d gives vertex %d its distance", parent, v)
		}
		for hops := 0; parent != stream.NoVertex; parent = result.Parent[parent] {
			if hops++; hops > len(explained) {
				t.Fatalf("vertex %d leads to a cycle", v)
			}
		}
	}
}

func drawQuery(t *rapid.T, edges stream.Edges) sssp.Query {
	query := sssp.Query{Epsilon: rapid.SampledFrom([]float64{0, 0, 0.01, 0.5, 3}).Draw(t, "epsilon")}
	for range rapid.IntRange(1, 3).Draw(t, "sources") {
		query.Sources = append(query.Sources, sssp.Source{
			ID:     rapid.SampledFrom(edges).Draw(t, "source").Src,
			Offset: rapid.SampledFrom([]float64{0, 0, 0.5, 4}).Draw(t, "offset"),
		})
	}
	if rapid.Bool().Draw(t, "limited") {
		query.Radius = new(rapid.SampledFrom([]float64{0, 1, 4, 500}).Draw(t, "radius"))
	}
	return query
}

func drawOptions(t *rapid.T) sssp.Options {
	return sssp.Options{Directed: rapid.Bool().Draw(t, "directed"), Method: rapid.SampledFrom(methods).Draw(t, "method")}
}

func TestAgreesWithDijkstra(t *testing.T) {
	for _, maxPasses := range []int{0, 1, 2, 3} {
		graphtest.Property(t, func(t *rapid.T) {
			edges, limits, options := graphtest.Draw(t, 60), graphtest.DrawOptions(t), drawOptions(t)
			limits.MaxPasses = maxPasses
			engine, query := graphtest.DrawAnyEngine(t, edges, limits), drawQuery(t, edges)
			result, err := sssp.NewSolver(engine, options).Solve(context.Background(), query)
			graphtest.Check(t, err)
			verify(t, edges, engine, options.Directed, query, result)
		})
	}
}

func TestQueriesOnSubgraphsShareASolver(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, options := graphtest.Draw(t, 40), drawOptions(t)
		engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
		graphtest.Check(t, engine.Run(context.Background(), "find vertices"))
		solver, n := sssp.NewSolver(engine, options), engine.Vertices().Len()
		for range 3 {
			g := &sssp.Subgraph{
				Labels:    rapid.SliceOfN(rapid.SampledFrom([]uint32{0, 0, 0, 0, 1, sssp.Excluded}), n, n).Draw(t, "labels"),
				MinLength: rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "least"),
				MaxLength: rapid.SampledFrom([]*float64{nil, new(2.0)}).Draw(t, "most"),
			}
			query := drawQuery(t, edges)
			query.Subgraph = g
			result, err := solver.Solve(context.Background(), query)
			graphtest.Check(t, err)
			verify(t, slices.DeleteFunc(slices.Clone(edges), func(e stream.Edge) bool {
				u, _ := engine.Vertices().Find(e.Src)
				v, _ := engine.Vertices().Find(e.Dst)
				return g.Labels[u] != g.Labels[v] || g.Labels[u] == sssp.Excluded || e.Length < g.MinLength || g.MaxLength != nil && e.Length > 2
			}), engine, options.Directed, query, result)
		}
	})
}

func solveAndVerify(t *testing.T, edges stream.Edges, limits passes.Options, options sssp.Options, epsilon float64) *passes.Engine {
	t.Helper()
	engine := passes.New(edges, limits)
	query := sssp.Query{Sources: []sssp.Source{{ID: edges[0].Src}}, Epsilon: epsilon}
	result, err := sssp.NewSolver(engine, options).Solve(t.Context(), query)
	graphtest.Check(t, err)
	verify(t, edges, engine, options.Directed, query, result)
	return engine
}

func TestFewPassesOnEveryFamily(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	for address, most := range map[string]int{
		"gen://grid?side=40&max=9": 1, "gen://kron?scale=10&degree=64": 5, "gen://geometric?n=2000&degree=40": 6,
		"gen://chain?n=2000&block=40": 6, "gen://band?n=4000&degree=40": 8,
		"gen://fares?n=2000": 6, "gen://social?n=2000": 5, "gen://communities?n=2000": 6,
	} {
		edges := graphtest.Load(t, address, sources.Options{})
		for _, epsilon := range []float64{0, 0.1} {
			if engine := solveAndVerify(t, edges, graphtest.Streamed(), sssp.Options{}, epsilon); len(engine.Log()) > most {
				t.Errorf("%s, epsilon %v: %d passes", address, epsilon, len(engine.Log()))
			}
		}
	}
}

// The spokes give every vertex a poor distance at once, and a loose order would pass
// each of those along the whole path.
func TestManyWavesOnOnePath(t *testing.T) {
	const n = 3000
	var edges stream.Edges
	for v := range int64(n) {
		edges = append(edges, stream.Edge{Src: stream.IntID(-1), Dst: stream.IntID(v), Length: float64(2 * v)},
			stream.Edge{Src: stream.IntID(v), Dst: stream.IntID(v + 1), Length: 1})
	}
	solveAndVerify(t, edges, passes.Options{Workers: 4}, sssp.Options{}, 0)
}

// Such a graph loses its long edges, and then fits. A later query about a subgraph
// needs them again.
func TestPruningKeepsDistances(t *testing.T) {
	edges := graphtest.Load(t, "gen://kron?scale=12&degree=24", sources.Options{})
	for _, options := range []passes.Options{graphtest.Streamed(), {Workers: 3, EdgesPerVertex: new(16), ScratchDir: t.TempDir()}} {
		if testing.Short() && options.Workers == 1 { // nothing for the race detector
			continue
		}
		engine := passes.New(edges, options)
		solver := sssp.NewSolver(engine, sssp.Options{})
		for _, e := range edges[:3] {
			query := sssp.Query{Sources: []sssp.Source{{ID: e.Dst}}}
			result, err := solver.Solve(t.Context(), query)
			graphtest.Check(t, err)
			verify(t, edges, engine, false, query, result)
		}
		if len(engine.Log()) != 1 {
			t.Errorf("took %d passes", len(engine.Log()))
		}
		query := sssp.Query{Sources: []sssp.Source{{ID: edges[0].Src}}, Subgraph: &sssp.Subgraph{MinLength: 100}}
		result, err := solver.Solve(t.Context(), query)
		graphtest.Check(t, err)
		verify(t, slices.DeleteFunc(slices.Clone(edges), func(e stream.Edge) bool { return e.Length < 100 }), engine, false, query, result)
	}
}

// The hub makes the graph look like a small world, but its edges are too long
// to be on a shortest path.
func TestAutoTurnsToTheSketchWhenRelaxingIsSlow(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://chain?n=6000&block=30", sources.Options{})
	spokes := make(stream.Edges, 6000)
	for v := range spokes {
		spokes[v] = stream.Edge{Src: stream.ParseID("hub"), Dst: stream.IntID(int64(v)), Length: 1e9}
	}
	edges = slices.Insert(edges, 1, spokes...)
	auto := solveAndVerify(t, edges, graphtest.Streamed(), sssp.Options{}, 0)
	relax := solveAndVerify(t, edges, graphtest.Streamed(), sssp.Options{Method: sssp.Relax}, 0)
	if len(auto.Log()) > 12 || len(relax.Log()) < 24 {
		t.Errorf("auto took %d passes, relax %d", len(auto.Log()), len(relax.Log()))
	}
}

func TestPublicGraphs(t *testing.T) {
	for _, name := range []string{"roads/rome99.gr", "roads/bremen_dist.gr", "networks/bio-CE-GN.edges", "networks/facebook_combined.txt", "networks/wiki-Vote.txt.gz"} {
		edges := graphtest.Load(t, graphtest.Dataset(t, name), sources.Options{})
		for _, budget := range []int{0, 1, 2, 16} {
			for _, directed := range []bool{false, true} {
				limits := passes.Options{EdgesPerVertex: &budget, ScratchDir: t.TempDir()}
				engine := solveAndVerify(t, edges, limits, sssp.Options{Directed: directed}, 0)
				if len(edges) <= budget*engine.Vertices().Len() && len(engine.Log()) > 1 {
					t.Errorf("%s fits %d edges per vertex, but took %d passes", name, budget, len(engine.Log()))
				}
			}
		}
	}
}

func TestGraphalyticsAnswers(t *testing.T) {
	for _, c := range []struct {
		edges, answers, source, weight string
		directed                       bool
	}{
		{"sssp/dir-input.e", "sssp/dir-output", "1", "", true},
		{"sssp/undir-input.e", "sssp/undir-output", "1", "", false},
		{"example/example-directed.e", "example/example-directed-SSSP", "1", "", true},
		{"example/example-undirected.e", "example/example-undirected-SSSP", "2", "", false},
		{"example/example-directed.e", "example/example-directed-BFS", "1", "none", true},
		{"example/example-undirected.e", "example/example-undirected-BFS", "2", "none", false},
	} {
		edges := graphtest.Load(t, graphtest.Dataset(t, "graphalytics/"+c.edges), sources.Options{Weight: c.weight})
		answers, err := os.ReadFile(graphtest.Dataset(t, "graphalytics/"+c.answers))
		graphtest.Check(t, err)
		for _, budget := range []int{0, 1, 2, 16} {
			engine := passes.New(edges, passes.Options{EdgesPerVertex: &budget})
			query := sssp.Query{Sources: []sssp.Source{{ID: stream.ParseID(c.source)}}}
			result, err := sssp.NewSolver(engine, sssp.Options{Directed: c.directed}).Solve(t.Context(), query)
			graphtest.Check(t, err)
			for pair := range slices.Chunk(strings.Fields(string(answers)), 2) {
				want, err := strconv.ParseFloat(pair[1], 64)
				graphtest.Check(t, err)
				got := math.Inf(1)
				if v, ok := engine.Vertices().Find(stream.ParseID(pair[0])); ok {
					got = result.Distance[v]
				}
				if unreachable := want >= math.MaxInt64; unreachable != math.IsInf(got, 1) || !unreachable && math.Abs(got-want) > 1e-9 {
					t.Errorf("%s, vertex %s: got %v, want %v", c.answers, pair[0], got, want)
				}
			}
		}
	}
}

func TestBadQueries(t *testing.T) {
	edges := stream.Edges{{Src: stream.IntID(1), Dst: stream.IntID(2)}}
	solve := func(query sssp.Query) error {
		_, err := sssp.NewSolver(passes.New(edges, passes.Options{}), sssp.Options{}).Solve(t.Context(), query)
		return err
	}
	if err := solve(sssp.Query{Sources: []sssp.Source{{ID: stream.IntID(3)}}}); !errors.Is(err, stream.ErrUnknownVertex) {
		t.Errorf("an unknown source gave %v", err)
	}
	for word, query := range map[string]sssp.Query{
		"epsilon": {Epsilon: math.NaN()}, "radius": {Radius: new(-1.0)},
		"offset": {Sources: []sssp.Source{{ID: stream.IntID(1), Offset: -1}}}, "labels": {Subgraph: &sssp.Subgraph{Labels: []uint32{0}}},
	} {
		if err := solve(query); !strings.Contains(fmt.Sprint(err), word) {
			t.Errorf("%s: got %v", word, err)
		}
	}
}
