package kmedian_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/kmedian"
	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func costOf(medians []uint32, weights []float64, distance func(u, v uint32) float64) (cost float64) {
	for v, weight := range weights {
		nearest := math.Inf(1)
		for _, m := range medians {
			nearest = min(nearest, distance(uint32(v), m))
		}
		if weight > 0 {
			cost += weight * nearest
		}
	}
	return cost
}

func TestTreeProgramEqualsBruteForce(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		engine := passes.New(graphtest.Draw(t, 11), passes.Options{})
		graphtest.Check(t, frt.Sample(context.Background(), engine, frt.Options{Seed: rapid.Uint64().Draw(t, "seed")}, func(lists *frt.Lists) error {
			tr, n := lists.Tree(frt.Textbook), engine.Vertices().Len()
			metric, err := tree.NewMetric(tr)
			weights := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 2, 9}), n, n).Draw(t, "weights")
			best := slices.Repeat([]float64{math.Inf(1)}, n+1)
			for set := range 1 << n {
				var medians []uint32
				for v := range uint32(n) {
					if set>>v&1 == 1 {
						medians = append(medians, v)
					}
				}
				best[len(medians)] = min(best[len(medians)], costOf(medians, weights, metric.Distance))
			}
			for k := 1; k <= n; k++ {
				if medians := kmedian.OnTree(tr, weights, k); len(medians) != k || !graphtest.AtMost(costOf(medians, weights, metric.Distance), best[k]) {
					t.Fatalf("k = %d: %v do not cost %v", k, medians, best[k])
				}
			}
			return err
		}))
	})
}

func TestCostIsTrueAndNoSwapGains(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits, k := graphtest.Draw(t, 30), graphtest.DrawOptions(t), rapid.IntRange(1, 8).Draw(t, "k")
		engine := graphtest.DrawEngine(t, edges, limits)
		result, err := kmedian.Solve(context.Background(), engine, kmedian.Options{K: k, Trees: 2})
		graphtest.Check(t, err)
		all := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
		served, count, components := make([]float64, len(all)), 0, 0
		for v, row := range all {
			if !math.IsInf(result.Distance[v], 1) {
				served[v], count = 1, count+1
			}
			if slices.IndexFunc(row, func(d float64) bool { return !math.IsInf(d, 1) }) == v {
				components++
			}
		}
		if count != result.Served || count < len(all) && components <= k {
			t.Fatalf("%d vertices in %d components are served by %+v", count, components, result)
		}
		cost := func(medians []uint32) float64 {
			return costOf(medians, served, func(u, v uint32) float64 { return all[u][v] })
		}
		if want := cost(result.Medians); len(slices.Compact(result.Medians)) != min(k, count) || math.IsInf(want, 1) || math.Abs(want-result.Cost) > 1e-12*want {
			t.Fatalf("got %+v, but the cost is %v", result, want)
		}
		for v, m := range result.Median {
			if served[v] == 0 {
				continue
			}
			if !slices.Contains(result.Medians, m) || !graphtest.AtMost(all[m][v], result.Distance[v]) {
				t.Fatalf("vertex %d goes to %d", v, m)
			}
			for i := 0; i < len(result.Medians) && *limits.EdgesPerVertex == 16; i++ {
				if other := slices.Replace(slices.Clone(result.Medians), i, i+1, uint32(v)); cost(other) < result.Cost*(1-1e-9) {
					t.Fatalf("%v beat %v", other, result.Medians)
				}
			}
		}
	})
}

func TestAnyPassLimitLeavesARealAnswer(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 30), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.IntRange(1, 9).Draw(t, "passes")
		engine := graphtest.DrawEngine(t, edges, limits)
		options := kmedian.Options{K: rapid.IntRange(1, 8).Draw(t, "k"), Trees: 2, TreeOnly: rapid.Bool().Draw(t, "tree only")}
		result, err := kmedian.Solve(context.Background(), engine, options)
		graphtest.Check(t, err)
		all := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
		for v, m := range result.Median {
			if m != stream.NoVertex && (!slices.Contains(result.Medians, m) || !graphtest.AtMost(all[m][v], result.Distance[v])) {
				t.Fatalf("vertex %d goes to %d at %v", v, m, result.Distance[v])
			}
		}
		if !result.Certified && !engine.CutShort() {
			t.Fatalf("not certified after %d passes", engine.Passes())
		}
	})
}

// Four medians serve a square best from the middles of its quarters. This one is large enough
// to be coarsened, and far from it lies a vertex that needs a median of its own.
func TestLargeGridWithAnOutlier(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	const side = 130
	edges := graphtest.Load(t, fmt.Sprint("gen://grid?side=", side), sources.Options{})
	edges = append(edges, stream.Edge{Src: stream.IntID(0), Dst: stream.IntID(-1), Length: 1e9})
	for _, budget := range []int{16, 1} {
		engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: &budget})
		result, err := kmedian.Solve(t.Context(), engine, kmedian.Options{K: 5, Seed: 1})
		graphtest.Check(t, err)
		const quarters = side * side * side / 4
		most := map[int]float64{16: 1.01, 1: 1.35}[budget] * quarters
		if !result.Certified || result.Candidates > side*side/4 || result.Cost > most {
			t.Errorf("at a budget of %d, %d candidates give %v times the quarters' cost", budget, result.Candidates, result.Cost/quarters)
		}
	}
}

func TestFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	for family, most := range map[string]int{"fares": 16, "social": 10, "communities": 8} {
		engine := passes.New(graphtest.Load(t, "gen://"+family+"?n=1500", sources.Options{}), graphtest.Streamed())
		result, err := kmedian.Solve(t.Context(), engine, kmedian.Options{K: 10, Trees: 2})
		if err != nil || !result.Certified || engine.Passes() > most {
			t.Errorf("%s: %d passes, %v", family, engine.Passes(), err)
		}
	}
}

func TestORLibrary(t *testing.T) {
	numbers := func(name string) (all []int64) {
		text, err := os.ReadFile(graphtest.Dataset(t, "pmed/"+name+".txt"))
		graphtest.Check(t, err)
		for word := range strings.FieldsSeq(string(text)) {
			if x, err := strconv.ParseInt(word, 10, 64); err == nil {
				all = append(all, x)
			}
		}
		return all
	}
	var sum, worst float64
	for i, optimum := range numbers("pmedopt")[:20] {
		file := numbers(fmt.Sprint("pmed", i+1))
		var edges stream.Edges
		seen := map[[2]int64]bool{}
		for at := len(file) - 3; at >= 3; at -= 3 { // of repeated pairs, the last counts
			if pair := [2]int64{min(file[at], file[at+1]), max(file[at], file[at+1])}; !seen[pair] {
				seen[pair], edges = true, append(edges, stream.Edge{Src: stream.IntID(pair[0]), Dst: stream.IntID(pair[1]), Length: float64(file[at+2])})
			}
		}
		result, err := kmedian.Solve(t.Context(), passes.New(edges, passes.Options{}), kmedian.Options{K: int(file[2]), Seed: 1})
		graphtest.Check(t, err)
		gap := result.Cost/float64(optimum) - 1
		if sum, worst = sum+gap, max(worst, gap); gap < 0 {
			t.Errorf("pmed%d: %v is below the optimum", i+1, result.Cost)
		}
	}
	if t.Logf("above the optimum by %.3f%% on average, %.3f%% at worst", 100*sum/20, 100*worst); sum/20 > 0.01 || worst > 0.03 {
		t.Fail()
	}
}

func BenchmarkBremen(b *testing.B) {
	edges := graphtest.Load(b, graphtest.Dataset(b, "roads/bremen_dist.gr"), sources.Options{})
	for b.Loop() {
		result, err := kmedian.Solve(b.Context(), passes.New(edges, passes.Options{}), kmedian.Options{K: 50, Seed: 1})
		graphtest.Check(b, err)
		b.ReportMetric(result.Cost/result.TreeCost, "of-tree-cost")
	}
}
