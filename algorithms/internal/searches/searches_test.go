package searches_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func TestEverySearchAgreesWithDijkstra(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits, directed := graphtest.Draw(t, 40), graphtest.DrawOptions(t), rapid.Bool().Draw(t, "directed")
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 2, 4}).Draw(t, "passes")
		engine := graphtest.DrawAnyEngine(t, edges, limits)
		g, err := loop.Open(context.Background(), engine, "collect", loop.Options{Directed: directed, Prune: true})
		graphtest.Check(t, err)
		vertex := rapid.Uint32Range(0, uint32(engine.Vertices().Len()-1))
		starts := rapid.SliceOfN(rapid.SliceOfN(vertex, 1, 3), 1, 2*searches.Width+1).Draw(t, "starts")
		oracle, visited := graphtest.NewOracle(edges, engine.Vertices(), directed), 0

		options := searches.Options{FewestHops: rapid.Bool().Draw(t, "fewest hops")}
		err = searches.Run(context.Background(), g, starts, options, func(i int, s searches.Search) error {
			if i != visited || !s.Certified() && !engine.CutShort() {
				t.Fatalf("search %d comes after %d, certified: %v", i, visited, s.Certified())
			}
			visited++
			checkSearch(t, s, oracle, starts[i])
			return nil
		})
		if visited != len(starts) || errors.Is(err, passes.ErrPassLimit) != engine.CutShort() || loop.BestSoFar(err) != nil {
			t.Fatalf("%d searches, %v", visited, err)
		}
		graphtest.CheckBudget(t, engine)
	})
}

func checkSearch(t *rapid.T, s searches.Search, oracle *graphtest.Oracle, starts []uint32) {
	offsets := map[uint32]float64{}
	for _, v := range starts {
		offsets[v] = 0
	}
	all := oracle.From(offsets)
	for v := range uint32(len(all)) {
		got := s.Distance(v)
		if got < all[v] || s.Certified() && got != all[v] {
			t.Fatalf("vertex %d: got %v, want %v", v, got, all[v])
		}
		at, length := v, 0.0
		for hops := 0; s.Parent(at) != stream.NoVertex; at = s.Parent(at) {
			length += oracle.Length(s.Parent(at), at)
			if hops++; hops > len(all) {
				t.Fatalf("vertex %d leads to a cycle", v)
			}
		}
		if _, isStart := offsets[at]; !math.IsInf(got, 1) && (!isStart || !graphtest.AtMost(length, got)) {
			t.Fatalf("vertex %d at %v has a path of length %v from %d", v, got, length, at)
		}
	}
}

func TestThirtyTwoSearchesTakeAtMostTwiceThePassesOfOne(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	for family, most := range map[string]int{"fares": 6, "social": 4, "communities": 3, "band": 7} {
		edges := graphtest.Load(t, "gen://"+family+"?n=3000&degree=60", sources.Options{})
		count := func(sources int) int {
			engine := passes.New(edges, graphtest.Streamed())
			g, err := loop.Open(t.Context(), engine, "collect", loop.Options{})
			graphtest.Check(t, err)
			starts := searches.From(random.Order(engine.Vertices(), 1)[:sources])
			graphtest.Check(t, searches.Run(t.Context(), g, starts, searches.Options{}, func(int, searches.Search) error { return nil }))
			return engine.Passes()
		}
		if one, many := count(1), count(32); many > min(2*one, most) {
			t.Errorf("%s: one search took %d passes, and 32 took %d", family, one, many)
		}
	}
}
