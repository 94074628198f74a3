package frt_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/tree"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// ranks recovers the random order from a graph in which every vertex is alone.
func ranks(t graphtest.T, vertices *stream.Vertices, options frt.Options) (orders [][]uint32) {
	var loops stream.Edges
	for v := range uint32(vertices.Len()) {
		loops = append(loops, stream.Edge{Src: vertices.ID(v), Dst: vertices.ID(v)})
	}
	graphtest.Check(t, frt.Sample(context.Background(), passes.New(loops, passes.Options{}), options, func(lists *frt.Lists) error {
		order := make([]uint32, len(loops))
		for v := range uint32(len(loops)) {
			order[slices.Collect(lists.Of(v))[0].Rank] = v
		}
		orders = append(orders, order)
		return nil
	}))
	return orders
}

func bruteForceList(distances [][]float64, order []uint32, v uint32) (list []frt.Entry) {
	nearest := math.Inf(1)
	for rank, center := range order {
		if d := distances[center][v]; d < nearest {
			list, nearest = append(list, frt.Entry{Center: center, Rank: uint32(rank), Distance: d}), d
		}
	}
	slices.Reverse(list)
	return list
}

func drawOptions(t *rapid.T, methods ...frt.Method) frt.Options {
	return frt.Options{
		Seed: rapid.Uint64().Draw(t, "seed"), Count: rapid.IntRange(1, 3).Draw(t, "count"), Method: rapid.SampledFrom(methods).Draw(t, "method"),
		HopByHop: rapid.Bool().Draw(t, "hop by hop"),
	}
}

func TestListsEqualBruteForce(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, options := graphtest.Draw(t, 50), drawOptions(t, frt.Sketch, frt.Sketch, frt.Relax, frt.MBF)
		draw := graphtest.DrawAnyEngine
		if options.Method == frt.MBF {
			draw = graphtest.DrawEngine
		}
		engine := draw(t, edges, graphtest.DrawOptions(t))
		sample := 0
		graphtest.Check(t, frt.Sample(context.Background(), engine, options, func(lists *frt.Lists) error {
			distances := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
			order := ranks(t, engine.Vertices(), options)[sample]
			for v := range uint32(len(order)) {
				if got, want := slices.Collect(lists.Of(v)), bruteForceList(distances, order, v); !lists.Exact || !slices.Equal(got, want) {
					t.Fatalf("vertex %d: got %v, want %v", v, got, want)
				}
			}
			sample++
			return nil
		}))
		if graphtest.CheckBudget(t, engine); sample != options.Count {
			t.Fatalf("%d samples", sample)
		}
	})
}

func TestTreesNeverShortenADistance(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 50), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 1, 2}).Draw(t, "max passes")
		engine := graphtest.DrawEngine(t, edges, limits)
		graphtest.Check(t, frt.Sample(context.Background(), engine, drawOptions(t, allMethods...), func(lists *frt.Lists) error {
			distances := graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs()
			tight, textbook := lists.Tree(frt.Tightened), lists.Tree(frt.Textbook)
			for node, length := range tight.Length {
				if tight.Parent[node] != textbook.Parent[node] || !graphtest.AtMost(length, textbook.Length[node]) {
					t.Fatalf("node %d: tightened %v, textbook %v", node, length, textbook.Length[node])
				}
			}
			graphtest.CheckDominates(t, tight, distances, lists.Exact)
			graphtest.CheckDominates(t, textbook, distances, lists.Exact)
			return nil
		}))
	})
}

func TestTreesDependOnlyOnTheGraphAndTheSeed(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=600&degree=30", sources.Options{})
	sample := func(source stream.Source, limits passes.Options, count int) (trees []*tree.Tree) {
		graphtest.Check(t, frt.Sample(t.Context(), passes.New(source, limits), frt.Options{Seed: 5, Count: count}, func(lists *frt.Lists) error {
			trees = append(trees, lists.Tree(frt.Tightened))
			return nil
		}))
		return trees
	}
	want := sample(edges, passes.Options{Workers: 1, EdgesPerVertex: new(100)}, 3)
	slices.Reverse(edges)
	got := sample(graphtest.Shredded(edges, 100), passes.Options{Workers: 3, EdgesPerVertex: new(2)}, 2)
	if !reflect.DeepEqual(got, want[:2]) || reflect.DeepEqual(want[0], want[1]) {
		t.Error("the trees differ between runs, or not between samples")
	}
}

func TestTreesSharePasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	edges := graphtest.Load(t, "gen://geometric?n=600&degree=40", sources.Options{})
	count := func(trees int) int {
		engine := passes.New(edges, graphtest.Streamed())
		graphtest.Check(t, frt.Sample(t.Context(), engine, frt.Options{Count: trees}, func(*frt.Lists) error { return nil }))
		return len(engine.Log())
	}
	if one, eight := count(1), count(8); one < 2 || one > 7 || eight > 2*one {
		t.Errorf("one tree took %d passes, eight took %d", one, eight)
	}
}

func TestMeanStretch(t *testing.T) {
	check := func(t *testing.T, address string, most float64) {
		t.Helper()
		engine := passes.New(graphtest.Load(t, address, sources.Options{}), passes.Options{})
		var trees []*tree.Tree
		graphtest.Check(t, frt.Sample(t.Context(), engine, frt.Options{Seed: 1, Count: 16}, func(lists *frt.Lists) error {
			trees = append(trees, lists.Tree(frt.Tightened))
			return nil
		}))
		if mean := graphtest.MeanStretch(t, engine, trees); mean > most {
			t.Errorf("the mean stretch is %v", mean)
		}
	}
	t.Run("grid", func(t *testing.T) { check(t, "gen://grid?side=48", 27) })
	t.Run("rome", func(t *testing.T) { check(t, graphtest.Dataset(t, "roads/rome99.gr"), 25) })
}

var allMethods = []frt.Method{frt.Sketch, frt.Relax, frt.MBF, frt.Oracle, frt.Skeleton, frt.SkeletonSpanner}

func TestRoutesStayWithinTheTextbookDistance(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 25)
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		graphtest.Check(t, frt.Sample(context.Background(), engine, drawOptions(t, allMethods...), func(lists *frt.Lists) error {
			tr, oracle := lists.Tree(frt.Tightened), graphtest.NewOracle(edges, engine.Vertices(), false)
			metric, errTight := tree.NewMetric(tr)
			textbook, errTextbook := tree.NewMetric(lists.Tree(frt.Textbook))
			graphtest.Check(t, errors.Join(errTight, errTextbook))
			n := uint32(len(tr.Image))
			var router tree.Router
			for pair := range n * n {
				router.Announce(tr, metric.Path(pair/n, pair%n))
			}
			graphtest.Check(t, router.Search(context.Background(), graphtest.InMemory(t, edges)))
			for pair := range n * n {
				u, v := pair/n, pair%n
				walk, bound := router.Walk(tr, metric.Path(u, v)), 1.5*textbook.Distance(u, v)
				if walk == nil != math.IsInf(bound, 1) || walk != nil && (walk[0] != u || walk[len(walk)-1] != v || !graphtest.AtMost(oracle.WalkLength(walk), bound)) {
					t.Fatalf("from %d to %d: the walk %v exceeds %v", u, v, walk, bound)
				}
			}
			return nil
		}))
	})
}

// BenchmarkWorkers gives the speed of two workers over that of one.
func BenchmarkWorkers(b *testing.B) {
	for name, c := range map[string]struct {
		method  frt.Method
		address string
	}{
		"mbf":    {frt.MBF, "gen://geometric?n=20000&degree=40"},
		"oracle": {frt.Oracle, "gen://grid?side=64&max=100"},
	} {
		b.Run(name, func(b *testing.B) {
			edges := graphtest.Load(b, c.address, sources.Options{})
			var elapsed [3]time.Duration
			for b.Loop() {
				for _, workers := range []int{1, 2} {
					start := time.Now()
					engine := passes.New(edges, passes.Options{Workers: workers, EdgesPerVertex: new(16)})
					graphtest.Check(b, frt.Sample(b.Context(), engine, frt.Options{Method: c.method, HopByHop: true}, func(*frt.Lists) error { return nil }))
					elapsed[workers] += time.Since(start)
				}
			}
			b.ReportMetric(float64(elapsed[1])/float64(elapsed[2]), "speed-up")
		})
	}
}
