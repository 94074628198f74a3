package pairs_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/pairs"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func solve(t graphtest.T, engine *passes.Engine, options pairs.Options, count int, seed uint64) ([][2]uint32, []pairs.Answer) {
	g, err := pairs.Open(context.Background(), engine, options)
	graphtest.Check(t, err)
	defer g.Release()
	vertices, random := engine.Vertices(), rand.New(rand.NewPCG(seed, 0))
	ends, asked := make([][2]uint32, count), make([]pairs.Pair, count)
	for i := range ends {
		ends[i] = [2]uint32{random.Uint32N(uint32(vertices.Len())), random.Uint32N(uint32(vertices.Len()))}
		asked[i] = pairs.Pair{From: vertices.ID(ends[i][0]), To: vertices.ID(ends[i][1])}
	}
	answers, err := g.Solve(context.Background(), asked)
	graphtest.Check(t, err)
	return ends, answers
}

func verify(t graphtest.T, edges stream.Edges, engine *passes.Engine, options pairs.Options, ends [][2]uint32, answers []pairs.Answer) {
	oracle := graphtest.NewOracle(edges, engine.Vertices(), options.Directed)
	for i, a := range answers {
		u, v := ends[i][0], ends[i][1]
		want := oracle.From(map[uint32]float64{u: 0})[v]
		if !graphtest.AtMost(want, a.Distance) || !engine.CutShort() && !graphtest.AtMost(a.Distance, want*(1+options.Epsilon)) {
			t.Fatalf("from %d to %d: got %v, want %v", u, v, a.Distance, want)
		}
		if math.IsInf(a.Distance, 1) != (a.Path == nil) {
			t.Fatalf("from %d to %d: got %v", u, v, a)
		}
		if a.Path != nil && (a.Path[0] != u || a.Path[len(a.Path)-1] != v || !graphtest.AtMost(oracle.WalkLength(a.Path), a.Distance)) {
			t.Fatalf("from %d to %d: %v is no such path", u, v, a)
		}
	}
}

func TestAgainstDijkstra(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 40), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "passes")
		engine := graphtest.DrawEngine(t, edges, limits)
		options := pairs.Options{Directed: rapid.Bool().Draw(t, "directed"), Epsilon: rapid.SampledFrom([]float64{0, 0, 0.3}).Draw(t, "epsilon"), Paths: true}
		ends, answers := solve(t, engine, options, rapid.IntRange(0, 40).Draw(t, "pairs"), rapid.Uint64().Draw(t, "seed"))
		verify(t, edges, engine, options, ends, answers)
		graphtest.CheckBudget(t, engine)
	})
}

func TestInOneCall(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 40)
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		options := pairs.Options{Directed: rapid.Bool().Draw(t, "directed"), Epsilon: rapid.SampledFrom([]float64{0, 0, 0.3}).Draw(t, "epsilon"), Paths: true}
		asked, hasOneStart := make([]pairs.Pair, rapid.IntRange(1, 5).Draw(t, "pairs")), rapid.Bool().Draw(t, "one start")
		for i := range asked {
			asked[i] = pairs.Pair{From: rapid.SampledFrom(edges).Draw(t, "from").Src, To: rapid.SampledFrom(edges).Draw(t, "to").Dst}
			if hasOneStart {
				asked[i].From = asked[0].From
			}
		}
		answers, err := pairs.Solve(context.Background(), engine, options, asked)
		graphtest.Check(t, err)
		ends := make([][2]uint32, len(asked))
		for i, pair := range asked {
			ends[i][0], _ = engine.Vertices().Find(pair.From)
			ends[i][1], _ = engine.Vertices().Find(pair.To)
		}
		verify(t, edges, engine, options, ends, answers)
		graphtest.CheckBudget(t, engine)
	})
}

func TestSteeredByLandmarks(t *testing.T) {
	addresses := []string{"gen://fares?n=400&degree=8", "gen://geometric?n=400&degree=2", "gen://grid?side=20", "gen://oneway?n=400&degree=6"}
	if testing.Short() {
		addresses = addresses[:1]
	}
	for _, address := range addresses {
		edges := graphtest.Load(t, address, sources.Options{})
		for i, budget := range []int{1, 2, 3, 16} {
			engine := passes.New(edges, passes.Options{EdgesPerVertex: &budget})
			options := pairs.Options{Directed: i%2 == 1, Epsilon: 0.1 * float64(i/2%2*(1-i%2)), Paths: true}
			ends, answers := solve(t, engine, options, 200, 1)
			verify(t, edges, engine, options, ends, answers)
		}
	}
}

func TestFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for address, isDirected := range map[string]bool{"gen://fares?n=4000": false, "gen://band?n=4000&degree=60": false, "gen://oneway?n=4000": true} {
		engine := passes.New(graphtest.Load(t, address, sources.Options{}), graphtest.Streamed())
		solve(t, engine, pairs.Options{Directed: isDirected}, 32, 1)
		if engine.Passes() > 16 {
			t.Errorf("%s took %d passes", address, engine.Passes())
		}
	}
}

func TestFewPassesWhereOnlyAPartTies(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, address := range []string{"gen://fares?n=5000&degree=40", "gen://social?n=5000&degree=40"} {
		edges := graphtest.Load(t, address, sources.Options{})
		for _, e := range graphtest.Load(t, "gen://band?n=3000&degree=40", sources.Options{}) {
			edges = append(edges, stream.Edge{Src: stream.ParseID("band" + e.Src.String()), Dst: stream.ParseID("band" + e.Dst.String()), Length: 1})
		}
		edges = append(edges, stream.Edge{Src: edges[0].Src, Dst: edges[len(edges)-1].Dst, Length: 1})
		engine := passes.New(edges, graphtest.Streamed())
		solve(t, engine, pairs.Options{}, 32, 1)
		if engine.Passes() > 14 {
			t.Errorf("%s with a band took %d passes", address, engine.Passes())
		}
	}
}

func TestANearTargetEndsTheSearchEarly(t *testing.T) {
	var path stream.Edges
	for v := range int64(200) {
		path = append(path, stream.Edge{Src: stream.IntID(199 - v), Dst: stream.IntID(200 - v), Length: 1})
	}
	engine := passes.New(path, passes.Options{EdgesPerVertex: new(0)})
	g, err := pairs.Open(t.Context(), engine, pairs.Options{})
	graphtest.Check(t, err)
	answers, err := g.Solve(t.Context(), []pairs.Pair{{From: stream.IntID(0), To: stream.IntID(3)}})
	if err != nil || answers[0].Distance != 3 || engine.Passes() > 5 {
		t.Errorf("got %v and %v after %d passes", answers, err, engine.Passes())
	}
	engine = passes.New(path, passes.Options{EdgesPerVertex: new(0)})
	answers, err = pairs.Solve(t.Context(), engine, pairs.Options{}, []pairs.Pair{{From: stream.IntID(0), To: stream.IntID(3)}})
	if err != nil || answers[0].Distance != 3 || engine.Passes() > 9 {
		t.Errorf("in one call, got %v and %v after %d passes", answers, err, engine.Passes())
	}
	_, err = g.Solve(t.Context(), []pairs.Pair{{From: stream.IntID(0), To: stream.IntID(999)}})
	if !errors.Is(err, stream.ErrUnknownVertex) {
		t.Errorf("got %v", err)
	}
}
