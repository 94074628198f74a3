package searches_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func TestVectorsAgreeWithPlainGo(t *testing.T) {
	if !searches.HasTwins {
		t.Skip("this processor has no twins to compare")
	}
	graphtest.Property(t, searches.TwinsAgree)
}

func TestEverySearchAgreesWithDijkstra(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits, directed := graphtest.Draw(t, 40), graphtest.DrawOptions(t), rapid.Bool().Draw(t, "directed")
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 2, 4}).Draw(t, "passes")
		engine := graphtest.DrawAnyEngine(t, edges, limits)
		g, err := core.Open(context.Background(), engine, "collect", core.Options{Directed: directed, Prune: true})
		graphtest.Check(t, err)
		vertex := rapid.Uint32Range(0, uint32(engine.Vertices().Len()-1))
		starts := rapid.SliceOfN(rapid.SliceOfN(vertex, 1, 3), 1, 8*searches.Lanes+1).Draw(t, "starts")
		oracle, visited := graphtest.NewOracle(edges, engine.Vertices(), directed), 0

		options := searches.Options{FewestHops: rapid.Bool().Draw(t, "fewest hops")}
		if rapid.Bool().Draw(t, "limited") {
			options.Radius = new(rapid.SampledFrom([]float64{0, 1, 2, 0.3, 700}).Draw(t, "radius"))
		}
		err = searches.Run(context.Background(), g, starts, options, func(i int, s searches.Search) error {
			if i != visited || !s.Certified() && !engine.CutShort() {
				t.Fatalf("search %d comes after %d, certified: %v", i, visited, s.Certified())
			}
			visited++
			checkSearch(t, &s, oracle, starts[i], options)
			return nil
		})
		if visited != len(starts) || errors.Is(err, passes.ErrPassLimit) != engine.CutShort() || loop.BestSoFar(err) != nil {
			t.Fatalf("%d searches, %v", visited, err)
		}
		graphtest.CheckBudget(t, engine)
	})
}

func checkSearch(t graphtest.T, s *searches.Search, oracle *graphtest.Oracle, starts []uint32, options searches.Options) {
	offsets := map[uint32]float64{}
	for _, v := range starts {
		offsets[v] = 0
	}
	all := oracle.From(offsets)
	reached := maps.Collect(s.Reached())
	for v := range uint32(len(all)) {
		if options.Radius != nil && all[v] > *options.Radius {
			all[v] = math.Inf(1)
		}
		got := s.Distance(v)
		if listed, ok := reached[v]; ok == math.IsInf(got, 1) || ok && listed != got {
			t.Fatalf("vertex %d at %v is listed at %v", v, got, listed)
		}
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

// These graphs are large enough for several windows, for local numbers, and for sweeps to give up.
func TestLargerGraphs(t *testing.T) {
	for address, budget := range map[string]int{
		"gen://fares?n=1500&degree=24": 16, "gen://communities?n=1600&degree=20": 16, "gen://grid?side=40&max=1000": 16, "gen://grid?side=30&max=9": 1,
	} {
		edges := graphtest.Load(t, address, sources.Options{})
		engine := passes.New(edges, passes.Options{Workers: 2, EdgesPerVertex: &budget})
		g, err := core.Open(t.Context(), engine, "collect", core.Options{LocalFrom: 1})
		graphtest.Check(t, err)
		g.Localize()
		oracle, starts := graphtest.NewOracle(edges, engine.Vertices(), false), searches.From(random.Order(engine.Vertices(), 1)[:19])
		graphtest.Check(t, searches.Run(t.Context(), g, starts, searches.Options{}, func(i int, s searches.Search) error {
			if i%6 == 0 {
				checkSearch(t, &s, oracle, starts[i], searches.Options{})
			}
			return nil
		}))
		graphtest.CheckBudget(t, engine)
	}
}

func TestTheLanesFollowFromTheMemory(t *testing.T) {
	edges, last := graphtest.Load(t, "gen://band?n=20000&degree=3", sources.Options{}), 0
	for _, mebibytes := range []int64{36, 48, 96} {
		engine := passes.New(edges, passes.Options{Workers: 1, Memory: mebibytes << 20, EdgesPerVertex: new(1), KeepGC: true})
		engine.Budget().Reserve(searches.BytesPerVertex)
		g, err := core.Open(t.Context(), engine, "collect", core.Options{})
		graphtest.Check(t, err)
		lanes := searches.Together(g)
		if cells := int64(lanes * 24 * 20000); lanes <= last || cells > mebibytes<<20 {
			t.Errorf("%d lanes in %d MiB, after %d in less", lanes, mebibytes, last)
		}
		last = lanes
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
			g, err := core.Open(t.Context(), engine, "collect", core.Options{})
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
