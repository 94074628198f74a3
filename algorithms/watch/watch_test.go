package watch_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"streamrun/algorithms/sssp"
	"streamrun/algorithms/watch"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

// A changing graph is a source whose edges may be replaced between passes.
type changing struct{ stream.Edges }

func edge(src, dst int, length float64) stream.Edge {
	return stream.Edge{Src: stream.IntID(int64(src)), Dst: stream.IntID(int64(dst)), Length: length}
}

// expected returns, by gonum, each vertex's distance from vertex 0 or the least vertex of its component.
func expected(t *testing.T, edges stream.Edges, isDirected, wantsPaths bool) map[stream.ID]string {
	engine := passes.New(edges, passes.Options{})
	graphtest.Check(t, engine.Run(t.Context(), "number"))
	vertices, all := engine.Vertices(), map[stream.ID]string{}
	distances := graphtest.NewOracle(edges, vertices, isDirected).AllPairs()
	for v := range uint32(vertices.Len()) {
		least := uint32(0)
		for math.IsInf(distances[v][least]+distances[least][v], 1) {
			least++
		}
		if all[vertices.ID(v)] = vertices.ID(least).String(); wantsPaths {
			all[vertices.ID(v)] = fmt.Sprint(distances[0][v])
		}
	}
	maps.DeleteFunc(all, func(_ stream.ID, value string) bool { return value == "+Inf" })
	return all
}

func TestRowsKeepUpWithRandomChanges(t *testing.T) {
	for seed := range uint64(32) {
		random := rand.New(rand.NewPCG(seed, 1))
		isDirected, wantsPaths, n := seed&1 == 1, seed&2 == 2, 12+int(seed)
		draw := func(count int) (edges stream.Edges) {
			for range count {
				edges = append(edges, edge(random.IntN(n), random.IntN(n), float64(random.IntN(9))))
			}
			return edges
		}
		graph := &changing{append(stream.Edges{edge(0, 0, 1)}, draw(n*[]int{1, 5}[seed>>2&1])...)}
		engine := passes.New(graph, passes.Options{EdgesPerVertex: new([]int{1, 16}[seed>>3&1])})
		var w *watch.Watch
		var err error
		if wantsPaths {
			w, err = watch.Paths(t.Context(), engine, sssp.Options{Directed: isDirected, Method: sssp.Sketch}, sssp.Query{})
		} else {
			w, err = watch.Components(t.Context(), engine, isDirected)
		}
		graphtest.Check(t, err)

		const rounds = 40
		told, changed := map[stream.ID]string{}, w.All()
		for round := range rounds {
			for row := range changed.Rows {
				switch {
				case math.IsInf(row.Distance, 1):
					delete(told, row.Vertex)
				case wantsPaths:
					told[row.Vertex] = fmt.Sprint(row.Distance)
				default:
					told[row.Vertex] = engine.Vertices().ID(row.Link).String()
				}
			}
			if want := expected(t, graph.Edges, isDirected, wantsPaths); !maps.Equal(told, want) || w.Edges() != int64(len(graph.Edges)) {
				t.Fatalf("seed %d, round %d: got %v from %d edges, want %v", seed, round, told, w.Edges(), want)
			}

			var change watch.Change
			added := draw(random.IntN(2))
			if i := 1 + random.IntN(len(graph.Edges)); i < len(graph.Edges) && random.IntN(3) > 0 {
				lost := graph.Edges[i]
				change.Removed, graph.Edges = stream.Edges{lost}, slices.Delete(slices.Clone(graph.Edges), i, i+1)
				if lost.Length = float64(random.IntN(9)); random.IntN(2) == 0 {
					added = append(added, lost)
				}
			}
			if graph.Edges = append(graph.Edges, added...); len(added) > 0 {
				change.Added = added
			}
			changed, err = w.Apply(t.Context(), change)
			graphtest.Check(t, err)
		}
		w.Release()
	}
}

func TestChangesThatDoNotTouchTheAnswerCostNoPass(t *testing.T) {
	used, unused := edge(0, 1, 1), edge(0, 2, 9)
	for name, start := range map[string]func(*passes.Engine) (*watch.Watch, error){
		"paths": func(e *passes.Engine) (*watch.Watch, error) {
			return watch.Paths(t.Context(), e, sssp.Options{Method: sssp.Sketch}, sssp.Query{})
		},
		"components": func(e *passes.Engine) (*watch.Watch, error) { return watch.Components(t.Context(), e, false) },
	} {
		engine := passes.New(stream.Edges{used, edge(1, 2, 1), unused}, graphtest.Streamed())
		w, err := start(engine)
		graphtest.Check(t, err)
		before := engine.Passes()
		for _, change := range []watch.Change{
			{Removed: stream.Edges{unused}}, {Added: stream.Edges{edge(2, 0, 5)}}, {Removed: stream.Edges{used}, Added: stream.Edges{edge(1, 0, 1)}},
		} {
			if changed, err := w.Apply(t.Context(), change); err != nil || changed.Len() > 0 || engine.Passes() != before {
				t.Errorf("%s: %v changed %d rows in %d passes, %v", name, change, changed.Len(), engine.Passes()-before, err)
			}
		}
	}
}
