package core_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// search is the plainest kernel for distances.
type search struct {
	mu       sync.Mutex
	directed bool
	distance []float64
	changed  []uint32
}

func newSearch(g *core.Graph, source uint32) *search {
	s := &search{directed: g.Options().Directed, distance: slices.Repeat([]float64{math.Inf(1)}, g.Vertices().Len()), changed: []uint32{g.Number(source)}}
	s.distance[g.Number(source)] = 0
	return s
}

func (s *search) Solve(ctx context.Context, g *core.Graph) error {
	solver := dijkstra.New(s.distance, g.Held()...)
	for _, v := range s.changed {
		solver.Push(v, s.distance[v])
	}
	s.changed = nil
	return solver.Run(ctx)
}

func (s *search) Checker() core.Checker {
	return func(b stream.Batch, ratings []core.Rating) (violations int64) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			isBackward := !s.directed && s.distance[v] < s.distance[u]
			if isBackward {
				u, v = v, u
			}
			ratings[i].Lower(s.distance[u]+length-s.distance[v], isBackward)
			if s.distance[u]+length < s.distance[v] {
				s.distance[v] = s.distance[u] + length
				s.changed = append(s.changed, v)
				violations++
			}
		}
		return violations
	}
}

func TestKernelsReachTheirFixedPoints(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 40), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "passes")
		engine := graphtest.DrawEngine(t, edges, limits)
		options := core.Options{Directed: rapid.Bool().Draw(t, "directed"), Prune: true, SkipSmallWorld: rapid.Bool().Draw(t, "skip")}
		g, err := core.Open(context.Background(), engine, "collect", options)
		graphtest.Check(t, err)
		defer g.Release()
		from := rapid.SliceOfN(rapid.Uint32Range(0, uint32(g.Vertices().Len()-1)), 1, 3).Draw(t, "sources")
		var kernels []core.Kernel
		for _, source := range from {
			kernels = append(kernels, newSearch(g, source))
		}

		err = g.Solve(context.Background(), "check", kernels...)
		if errors.Is(err, passes.ErrPassLimit) != engine.CutShort() || err != nil && !engine.CutShort() {
			t.Fatalf("got %v, and cut short: %v", err, engine.CutShort())
		}
		oracle := graphtest.NewOracle(edges, g.Vertices(), options.Directed)
		for i, source := range from {
			for v, want := range oracle.From(map[uint32]float64{source: 0}) {
				if got := kernels[i].(*search).distance[v]; got < want || err == nil && got != want {
					t.Fatalf("from %d to %d: got %v, want %v", source, v, got, want)
				}
			}
		}
		graphtest.CheckBudget(t, engine)
	})
}

func solve(t *testing.T, edges stream.Edges, limits passes.Options, options core.Options) (*core.Graph, int) {
	t.Helper()
	engine := passes.New(edges, limits)
	g, err := core.Open(t.Context(), engine, "collect", options)
	graphtest.Check(t, err)
	g.Localize()
	s := newSearch(g, 0)
	graphtest.Check(t, g.Solve(t.Context(), "check", s))
	for v, want := range graphtest.NewOracle(edges, g.Vertices(), false).From(map[uint32]float64{0: 0}) {
		if got := s.distance[g.Number(uint32(v))]; got != want {
			t.Fatalf("vertex %d: got %v, want %v", v, got, want)
		}
	}
	graphtest.CheckBudget(t, engine)
	return g, engine.Passes()
}

func TestTradingSavesPassesAndAWholeGraphNeedsNone(t *testing.T) {
	edges := graphtest.Load(t, "gen://fares?n=1500&degree=20", sources.Options{})
	small := passes.Options{Workers: 1, EdgesPerVertex: new(3)}
	_, whole := solve(t, edges, passes.Options{}, core.Options{})
	_, trading := solve(t, edges, small, core.Options{})
	_, fixed := solve(t, edges, small, core.Options{Fixed: true})
	if whole != 1 || trading >= fixed {
		t.Errorf("%d passes in memory, %d with trading and %d without", whole, trading, fixed)
	}
}

func TestLocalNumbersChangeNoAnswer(t *testing.T) {
	edges := graphtest.Load(t, "gen://geometric?n=3000&degree=24", sources.Options{})
	if g, _ := solve(t, edges, passes.Options{Workers: 3, EdgesPerVertex: new(16)}, core.Options{LocalFrom: 1}); g.Local() == nil {
		t.Error("the graph is not local")
	}
}

func TestASmallWorldWithALongTailGetsASketchAfterAll(t *testing.T) {
	edges := graphtest.Load(t, "gen://social?n=1000&degree=40", sources.Options{})
	for v := int64(1200); v >= 1000; v-- { // against the way that a pass could carry a distance
		edges = append(edges, stream.Edge{Src: stream.IntID(v - 1), Dst: stream.IntID(v), Length: 1})
	}
	g, count := solve(t, edges, graphtest.Streamed(), core.Options{Prune: true, SkipSmallWorld: true})
	if g.Sketch().Empty() || count < 6 || count > 12 {
		t.Errorf("%d passes, and no sketch: %v", count, g.Sketch().Empty())
	}
}

// byLength prefers the shortest edges, and remembers those of length 0 by itself.
type byLength struct{}

func (byLength) Checker() core.Checker {
	return func(b stream.Batch, ratings []core.Rating) int64 {
		for i, length := range b.Length {
			ratings[i] = core.Rating{Slack: length, Remembered: length == 0}
		}
		return 0
	}
}

func TestAPassLeavesEachVertexItsLeastSlack(t *testing.T) {
	const n, width = 30, 3
	var edges stream.Edges
	for u := range int64(n) {
		for v := range int64(n) {
			edges = append(edges, stream.Edge{Src: stream.IntID(u), Dst: stream.IntID(v), Length: float64((v - u + n - 1) % n)})
		}
	}
	engine := passes.New(graphtest.Shredded(edges, 7), passes.Options{Workers: 3, EdgesPerVertex: new(width)})
	g, err := core.Open(t.Context(), engine, "collect", core.Options{Directed: true})
	graphtest.Check(t, err)
	_, err = core.Pass{Testers: []core.Tester{byLength{}}, Sketch: g.Sketch()}.Run(t.Context(), engine)
	graphtest.Check(t, err)
	for v := range uint32(n) {
		var lengths []float64
		for _, arc := range g.Sketch().Slots(v) {
			lengths = append(lengths, arc.Length())
		}
		if slices.Sort(lengths); !slices.Equal(lengths, []float64{1, 2, 3}) {
			t.Fatalf("vertex %d holds %v", v, lengths)
		}
	}
}
