package mbf_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/mbf"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

// A trial is a graph whose lengths are small whole numbers, so that sums are
// exact and the laws hold to the bit.
type trial struct {
	*mbf.Graph
	engine  *passes.Engine
	arcs    []arc // without loops or repeats
	n, hops int
	sources []uint32
}

type arc struct {
	from, to uint32
	length   float64
}

func drawTrial(t *rapid.T, maxVertices, maxHops int) trial {
	edges, directed := graphtest.Draw(t, maxVertices), rapid.Bool().Draw(t, "directed")
	for i := range edges {
		edges[i].Length = math.Mod(math.Ceil(edges[i].Length), 5)
	}
	c := trial{engine: graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t)), hops: rapid.IntRange(0, maxHops).Draw(t, "hops")}
	var err error
	c.Graph, err = mbf.NewGraph(context.Background(), c.engine, directed)
	graphtest.Check(t, err)
	b := graphtest.Numbered(edges, c.Vertices())
	for i, length := range b.Length {
		for j, a := range []arc{{b.Src[i], b.Dst[i], length}, {b.Dst[i], b.Src[i], length}} {
			if a.from != a.to && (j == 0 || !directed) && !slices.Contains(c.arcs, a) {
				c.arcs = append(c.arcs, a)
			}
		}
	}
	c.n = b.Vertices
	c.sources = rapid.SliceOfNDistinct(rapid.Uint32Range(0, uint32(c.n-1)), 1, c.n, rapid.ID).Draw(t, "sources")
	return c
}

func solve[M any](t *rapid.T, c trial, a mbf.Algorithm[M]) []M {
	before := len(c.engine.Log())
	run, err := mbf.Solve(context.Background(), c.Graph, a, c.hops)
	graphtest.Check(t, err)
	if taken := len(c.engine.Log()) - before; taken != 0 && taken != run.Iterations || run.Iterations > c.hops {
		t.Fatalf("%d iterations took %d passes", run.Iterations, taken)
	}
	return run.States
}

// checkLaws draws states from an unfiltered run. view hides what a filter may
// choose freely among.
func checkLaws[S ~[]E, E any](t *rapid.T, c trial, a mbf.Algorithm[S], view func(S) string) {
	unfiltered := a
	unfiltered.Filter = nil
	late, early := solve(t, c, unfiltered), solve(t, c, a)
	filter := func(x S) S {
		if a.Filter == nil {
			return x
		}
		return a.Filter(slices.Clone(x))
	}
	add := func(x, y S) S { return a.Aggregate(nil, x, y) }
	length := float64(rapid.IntRange(0, 3).Draw(t, "length"))
	send := func(x S) S { return a.Propagate(nil, x, 0, length) }
	draw := func() S { return rapid.SampledFrom(late).Draw(t, "state") }
	x, y, z := draw(), draw(), draw()

	for law, sides := range map[string][2]S{
		"associative": {add(add(x, y), z), add(x, add(y, z))}, "commutative": {add(x, y), add(y, x)},
		"idempotent": {add(x, x), x}, "neutral": {add(x, nil), x}, "zero stays zero": {send(nil), nil},
		"distributive": {send(add(x, y)), add(send(x), send(y))}, "projection": {filter(filter(x)), filter(x)},
		"congruent with aggregation": {filter(add(filter(x), filter(y))), filter(add(x, y))},
	} {
		if !a.Equal(sides[0], sides[1]) {
			t.Fatalf("not %s: %v and %v", law, sides[0], sides[1])
		}
	}
	if got, want := view(filter(send(filter(x)))), view(filter(send(x))); got != want {
		t.Fatalf("not congruent with propagation: %v and %v", got, want)
	}
	for v := range late {
		if got, want := view(early[v]), view(filter(late[v])); got != want {
			t.Fatalf("vertex %d: %v when filtered early, %v when late", v, got, want)
		}
	}
}

func distancesOf(m mbf.Map) (text string) {
	for _, e := range m {
		text += fmt.Sprint(e.Source, ":", e.Distance+0, " ")
	}
	return text
}

func lengthsOf(walks []mbf.Walk) (text string) {
	for _, w := range walks {
		text += fmt.Sprint(w.Length, " ")
	}
	return text
}

func TestLawsOfEachInstance(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		c, k := drawTrial(t, 20, 6), rapid.IntRange(1, 4).Draw(t, "k")
		checkLaws(t, c, mbf.Distances(c.n, c.sources), distancesOf)
		checkLaws(t, c, mbf.Nearest(c.n, c.sources, k, 5), distancesOf)
		checkLaws(t, c, mbf.LeastElements(c.n, c.sources), distancesOf)
		checkLaws(t, c, mbf.Widest(c.n, c.sources), distancesOf)
		c.hops = min(c.hops, 3)
		checkLaws(t, c, mbf.ShortestWalks(c.sources[0], k, false), lengthsOf)
		checkLaws(t, c, mbf.ShortestWalks(c.sources[0], k, true), lengthsOf)
	})
}

// eachWalk enumerates the walks of at most so many more hops.
func (c trial) eachWalk(v uint32, hops int, length, width float64, visit func(v uint32, length, width float64)) {
	visit(v, length, width)
	for _, a := range c.arcs {
		if a.from == v && hops > 0 {
			c.eachWalk(a.to, hops-1, length+a.length, min(width, a.length), visit)
		}
	}
}

func TestInstancesEqualBruteForce(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		c, k := drawTrial(t, 12, 3), rapid.IntRange(1, 4).Draw(t, "k")
		const radius = 4
		nearest, widest := solve(t, c, mbf.Nearest(c.n, c.sources, k, radius)), solve(t, c, mbf.Widest(c.n, c.sources))
		wantNearest := make([]mbf.Map, c.n)
		for i, source := range c.sources {
			lengths, widths := make([][]float64, c.n), make([][]float64, c.n)
			c.eachWalk(source, c.hops, 0, math.Inf(1), func(v uint32, length, width float64) {
				lengths[v], widths[v] = append(lengths[v], length), append(widths[v], width)
			})
			walks, distinct := solve(t, c, mbf.ShortestWalks(source, k, false)), solve(t, c, mbf.ShortestWalks(source, k, true))
			for v, all := range lengths {
				slices.Sort(all)
				if e, ok := widest[v].Find(uint32(i)); ok != (len(all) > 0) || ok && -e.Distance != slices.Max(widths[v]) {
					t.Fatalf("from %d to %d: %v among the widths %v", source, v, e, widths[v])
				}
				if len(all) > 0 && all[0] <= radius {
					wantNearest[v] = append(wantNearest[v], mbf.Entry{Source: uint32(i), Distance: all[0]})
				}
				checkFirst(t, walks[v], all, k)
				checkFirst(t, distinct[v], slices.Compact(all), k)
			}
		}
		for v, want := range wantNearest {
			slices.SortFunc(want, mbf.ByDistance)
			if slices.SortFunc(nearest[v], mbf.ByDistance); distancesOf(nearest[v]) != distancesOf(want[:min(k, len(want))]) {
				t.Fatalf("vertex %d: got %v, want the first %d of %v", v, nearest[v], k, want)
			}
		}
	})
}

func checkFirst(t *rapid.T, walks []mbf.Walk, lengths []float64, k int) {
	if !slices.EqualFunc(walks, lengths[:min(k, len(lengths))], func(w mbf.Walk, length float64) bool { return w.Length == length }) {
		t.Fatalf("got %v, want the first %d of %v", walks, k, lengths)
	}
}

func TestWalksConvergeDespiteCyclesOfLengthZero(t *testing.T) {
	id := stream.IntID
	g, err := mbf.NewGraph(t.Context(), passes.New(stream.Edges{{Src: id(0), Dst: id(1)}, {Src: id(1), Dst: id(2)}}, passes.Options{}), false)
	graphtest.Check(t, err)
	run, err := mbf.Solve(t.Context(), g, mbf.ShortestWalks(0, 3, false), 100)
	if err != nil || !run.Converged() || lengthsOf(run.States[2]) != "0 0 0 " {
		t.Errorf("got %v after %d iterations, %v", run.States, run.Iterations, err)
	}
}
