package mbf_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/mbf"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// An asker puts a query to an engine, and spells out each vertex's state.
type asker func(q mbf.Query, engine *passes.Engine) ([]string, error)

func spelled[M any](answer *mbf.Answer[M], err error, view func(M) string) (states []string, _ error) {
	if err != nil || !answer.Converged() {
		return nil, errors.Join(err, errors.New("no fixed point"))
	}
	for _, state := range answer.States {
		states = append(states, view(state))
	}
	return states, nil
}

func askWalks(k int, distinct bool) asker {
	return func(q mbf.Query, engine *passes.Engine) ([]string, error) {
		q.Sources = q.Sources[:1]
		answer, err := q.Walks(context.Background(), engine, k, distinct)
		return spelled(answer, err, lengthsAndHops)
	}
}

func askNearest(k int, radius float64) asker {
	return func(q mbf.Query, engine *passes.Engine) ([]string, error) {
		answer, err := q.Nearest(context.Background(), engine, k, radius)
		return spelled(answer, err, withHops)
	}
}

func askWidest(q mbf.Query, engine *passes.Engine) ([]string, error) {
	answer, err := q.Widest(context.Background(), engine)
	return spelled(answer, err, distancesOf)
}

func TestQueriesEqualHopByHop(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, k := graphtest.Draw(t, 30), rapid.IntRange(1, 5).Draw(t, "k")
		query := mbf.Query{Directed: rapid.Bool().Draw(t, "directed")}
		for i := range edges {
			edges[i].Length = math.Mod(math.Ceil(edges[i].Length), 5)
			if i < 3 {
				query.Sources = append(query.Sources, edges[i].Src)
			}
		}
		literal := query
		literal.HopByHop = true
		for _, ask := range []asker{askWalks(k, false), askWalks(k, true), askWidest} {
			engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
			got, err := ask(query, engine)
			graphtest.Check(t, err)
			graphtest.CheckBudget(t, engine)
			want, err := ask(literal, passes.New(edges, passes.Options{}))
			graphtest.Check(t, err)
			checkSame(t, got, want)
		}
	})
}

func checkSame(t graphtest.T, got, want []string) {
	t.Helper()
	for v := range want {
		if got[v] != want[v] {
			t.Fatalf("vertex %d: got %s, want %s", v, got[v], want[v])
		}
	}
}

func TestLongThinGraphsTakeFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	var query mbf.Query
	for v := range 70 { // more than get a search each
		query.Sources = append(query.Sources, stream.IntID(int64(v)))
	}
	askWidestOfTwo := func(q mbf.Query, engine *passes.Engine) ([]string, error) {
		q.Sources = q.Sources[:2]
		return askWidest(q, engine)
	}
	for _, c := range []struct {
		address    string
		directed   bool
		mostPasses int
	}{
		{"gen://band?n=4000&degree=12", false, 9},
		{"gen://chain?n=2000&block=16", false, 9},
		{"gen://chain?n=2000&block=16", true, 9},
		{"gen://oneway?n=1000&degree=20", true, 15},
	} {
		edges := graphtest.Load(t, c.address, sources.Options{})
		query.Directed = c.directed
		literal := query
		literal.HopByHop = true
		for name, ask := range map[string]asker{
			"walks": askWalks(3, false), "distinct walks": askWalks(3, true), "nearest": askNearest(2, math.Inf(1)), "widest": askWidestOfTwo,
		} {
			engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(6)})
			got, err := ask(query, engine)
			graphtest.Check(t, err)
			want, err := ask(literal, passes.New(edges, passes.Options{}))
			graphtest.Check(t, err)
			checkSame(t, got, want)
			if engine.Passes() > c.mostPasses {
				t.Errorf("%s on %+v: %d passes", name, c, engine.Passes())
			}
		}
	}
}
