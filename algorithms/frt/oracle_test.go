package frt_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/frt"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

var pipelineMethods = []frt.Method{frt.Oracle, frt.Skeleton, frt.SkeletonSpanner}

// For every rank, the nearest centre up to it must be listed within the ratio of its true distance.
func TestPipelineListsAreWithinTheirRatio(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, options := graphtest.Draw(t, 50), drawOptions(t, pipelineMethods...)
		options.HopByHop, options.Epsilon = false, rapid.SampledFrom([]float64{0.01, 1}).Draw(t, "epsilon")
		engine, sample := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t)), 0
		graphtest.Check(t, frt.Sample(context.Background(), engine, options, func(lists *frt.Lists) error {
			if !lists.Exact || lists.Ratio > 1+options.Epsilon && options.Method != frt.SkeletonSpanner {
				t.Fatalf("exact: %v, ratio %v", lists.Exact, lists.Ratio)
			}
			distances := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
			order := ranks(t, engine.Vertices(), frt.Options{Seed: options.Seed, Count: options.Count})[sample]
			for v := range uint32(len(order)) {
				listed, got, want := slices.Collect(lists.Of(v)), math.Inf(1), math.Inf(1)
				for rank, center := range order {
					if i := slices.IndexFunc(listed, func(e frt.Entry) bool { return int(e.Rank) == rank }); i >= 0 {
						got = listed[i].Distance
					}
					want = min(want, distances[center][v])
					if !graphtest.AtMost(want, got) || !graphtest.AtMost(got, lists.Ratio*want) {
						t.Fatalf("vertex %d up to rank %d: got %v, want %v within %v", v, rank, got, want, lists.Ratio)
					}
				}
			}
			sample++
			return nil
		}))
		graphtest.CheckBudget(t, engine)
	})
}

// thorupZwick returns the 3-spanner among a skeleton whose first vertices are the upper tier.
func thorupZwick(skeleton []uint32, vertices *stream.Vertices, distances [][]float64) (spanner stream.Edges) {
	upper := int(math.Ceil(math.Sqrt(float64(len(skeleton)))))
	for _, u := range skeleton {
		nearest := math.Inf(1)
		for rank, v := range skeleton {
			d := distances[u][v]
			if rank < upper {
				nearest = min(nearest, d)
			}
			if (rank < upper || d < nearest) && !math.IsInf(d, 1) {
				spanner = append(spanner, stream.Edge{Src: vertices.ID(u), Dst: vertices.ID(v), Length: d})
			}
		}
	}
	return spanner
}

// Whole lengths keep all sums exact.
func TestSkeletonSpannerGivesTheListsOfTheWholeSpanner(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, seed := graphtest.Draw(t, 50), rapid.Uint64().Draw(t, "seed")
		var tripled stream.Edges
		for i := range edges {
			edges[i].Length = math.Mod(math.Ceil(edges[i].Length), 50)
			tripled = append(tripled, stream.Edge{Src: edges[i].Src, Dst: edges[i].Dst, Length: 3 * edges[i].Length})
		}
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		graphtest.Check(t, frt.Sample(context.Background(), engine, frt.Options{Seed: seed, Method: frt.SkeletonSpanner}, func(lists *frt.Lists) error {
			vertices := engine.Vertices()
			order := ranks(t, vertices, frt.Options{Seed: seed})[0]
			spanner := thorupZwick(order[:int(lists.Figures["skeleton_vertices"])], vertices, graphtest.NewOracle(edges, vertices, false).AllPairs())
			distances := graphtest.NewOracle(append(tripled, spanner...), vertices, false).AllPairs()
			for v := range uint32(len(order)) {
				if got, want := slices.Collect(lists.Of(v)), bruteForceList(distances, order, v); !slices.Equal(got, want) {
					t.Fatalf("vertex %d: got %v, want %v", v, got, want)
				}
			}
			return nil
		}))
	})
}

func listsAndPasses(t *testing.T, engine *passes.Engine, method frt.Method) (all [][]frt.Entry, taken int) {
	t.Helper()
	graphtest.Check(t, frt.Sample(t.Context(), engine, frt.Options{Seed: 1, Method: method}, func(lists *frt.Lists) error {
		for v := range uint32(engine.Vertices().Len()) {
			all = append(all, slices.Collect(lists.Of(v)))
		}
		return nil
	}))
	return all, engine.Passes()
}

// The bound on the stretch needs a metric that does not depend on the order, and so not on the sketch.
func TestPipelineTakesFewPassesForTheListsOfTheWholeGraph(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	check := func(t *testing.T, address string, budget, most int) {
		t.Helper()
		edges := graphtest.Load(t, address, sources.Options{})
		for _, method := range pipelineMethods {
			want, _ := listsAndPasses(t, passes.New(edges, passes.Options{}), method)
			got, taken := listsAndPasses(t, passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: &budget}), method)
			if same := slices.EqualFunc(got, want, slices.Equal); !same || taken > most {
				t.Errorf("method %d: %d passes; the lists are as in memory: %v", method, taken, same)
			}
		}
	}
	t.Run("fares", func(t *testing.T) { check(t, "gen://fares?n=1500", 16, 11) })
	t.Run("band", func(t *testing.T) { check(t, "gen://band?n=3000&degree=40", 8, 10) })
	t.Run("grid", func(t *testing.T) { check(t, "gen://grid?side=30&max=100", 1, 30) })
	t.Run("rome", func(t *testing.T) { check(t, graphtest.Dataset(t, "roads/rome99.gr"), 2, 20) })
}
