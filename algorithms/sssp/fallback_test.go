package sssp_test

import (
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func solveFromZero(t graphtest.T, edges stream.Edges, engine *passes.Engine, options sssp.Options, epsilon float64) {
	t.Helper()
	query := sssp.Query{Sources: []sssp.Source{{ID: stream.IntID(0)}}, Epsilon: epsilon}
	result, err := sssp.NewSolver(engine, options).Solve(context.Background(), query)
	graphtest.Check(t, err)
	verify(t, edges, engine, options.Directed, query, result)
}

func took(engine *passes.Engine, purpose string) bool {
	return slices.ContainsFunc(engine.Log(), func(r passes.Record) bool { return r.Purpose == purpose })
}

func TestStrongComponentsUnstallADirectedSearch(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	edges := graphtest.Load(t, "gen://oneway?n=2000&degree=40", sources.Options{})
	capped := graphtest.Streamed()
	capped.Memory = 27 << 20 // the sketch must shrink to make room
	for name, c := range map[string]struct {
		engine *passes.Engine
		method sssp.Method
		most   int
	}{
		"auto":    {passes.New(edges, graphtest.Streamed()), sssp.Auto, 9},
		"sketch":  {passes.New(edges, passes.Options{Workers: 3, EdgesPerVertex: new(4)}), sssp.Sketch, 11},
		"capped":  {passes.New(edges, capped), sssp.Sketch, 11},
		"cluster": {graphtest.OnCluster(edges, graphtest.Streamed(), 3), sssp.Sketch, 11},
	} {
		query := sssp.Query{Sources: []sssp.Source{{ID: stream.IntID(0)}}}
		result, err := sssp.NewSolver(c.engine, sssp.Options{Directed: true, Method: c.method}).Solve(t.Context(), query)
		graphtest.Check(t, err)
		verify(t, edges, c.engine, true, query, result)
		if c.engine.Passes() > c.most || !took(c.engine, "check strong components") {
			t.Errorf("%s: %+v", name, c.engine.Log())
		}
	}
}

func TestADirectedSearchCrossesManyComponents(t *testing.T) {
	edges := graphtest.HiddenLane(40, 20)
	for _, method := range []sssp.Method{sssp.Auto, sssp.Sketch} {
		engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(4)})
		solveFromZero(t, edges, engine, sssp.Options{Directed: true, Method: method}, 0)
		if engine.Passes() > 9 {
			t.Errorf("method %d: %+v", method, engine.Log())
		}
	}
}

func TestSamplingUnstallsAnApproximateSearch(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	const cliques = 80
	edges := graphtest.HiddenPath(cliques)
	for _, method := range []sssp.Method{sssp.Auto, sssp.Sketch} {
		exact, near := passes.New(edges, graphtest.Streamed()), passes.New(edges, graphtest.Streamed())
		solveFromZero(t, edges, exact, sssp.Options{Method: method}, 0)
		solveFromZero(t, edges, near, sssp.Options{Method: method}, 0.1)
		if exact.Passes() < cliques/2 || near.Passes() > 17 {
			t.Errorf("method %d: the plain loop took %d passes, and sampling %d", method, exact.Passes(), near.Passes())
		}
	}
}

// Wherever a run ends, on one machine or many, what it has certified must hold.
func TestConnectingKeepsTheCertificate(t *testing.T) {
	edges := graphtest.Load(t, "gen://oneway?n=80&degree=20", sources.Options{})
	graphtest.Property(t, func(t *rapid.T) {
		limits := graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.IntRange(4, 16).Draw(t, "passes")
		solveFromZero(t, edges, graphtest.DrawAnyEngine(t, edges, limits), sssp.Options{Directed: true, Method: sssp.Sketch}, 0)
	})
}

func TestSamplingKeepsTheCertificate(t *testing.T) {
	edges := graphtest.HiddenPath(24)
	limitsOnPasses := []int{16, 14, 26}
	if testing.Short() {
		limitsOnPasses = limitsOnPasses[:1]
	}
	for _, most := range limitsOnPasses {
		// Only the input's own order is sure to hide the bridges. A second worker may meet them first.
		limits := passes.Options{Workers: 1, EdgesPerVertex: new(8), MaxPasses: most}
		inOrder := passes.New(edges, limits)
		solveFromZero(t, edges, inOrder, sssp.Options{Method: sssp.Sketch}, 1e-9)
		if !took(inOrder, "build spanner") {
			t.Errorf("no fallback in %+v", inOrder.Log())
		}
		limits.Workers = 2
		solveFromZero(t, edges, passes.New(edges, limits), sssp.Options{Method: sssp.Sketch}, 1e-9)
		if !testing.Short() {
			solveFromZero(t, edges, graphtest.OnCluster(edges, limits, 2), sssp.Options{Method: sssp.Sketch}, 1e-9)
		}
	}
}
