package dijkstra_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func open(t graphtest.T, edges stream.Edges, directed bool) (*dijkstra.Solver, *graphtest.Oracle) {
	g, err := core.Open(context.Background(), passes.New(edges, passes.Options{}), "collect", core.Options{Directed: directed})
	graphtest.Check(t, err)
	return dijkstra.New(dijkstra.Unreached(g.Vertices().Len()), g.Held()...), graphtest.NewOracle(edges, g.Vertices(), directed)
}

func TestOneSearchAfterAnother(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		s, oracle := open(t, graphtest.Draw(t, 60), rapid.Bool().Draw(t, "directed"))
		for range 3 {
			source := rapid.Uint32Range(0, uint32(len(s.Value)-1)).Draw(t, "source")
			s.Limit, s.Loose = rapid.SampledFrom([]float64{math.Inf(1), 0, 2, 500}).Draw(t, "limit"), rapid.Bool().Draw(t, "loose")
			var turns []float64
			s.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
				turns = append(turns, s.Value[u])
				return s.Sums(steps, u)
			}
			s.Push(source, 0)
			graphtest.Check(t, s.RunBelow(context.Background(), 1))
			if slices.Max(turns) >= 1 {
				t.Fatalf("the turns below 1 were at %v", turns)
			}
			graphtest.Check(t, s.Run(context.Background()))
			for v, want := range oracle.From(map[uint32]float64{source: 0}) {
				if want > s.Limit {
					want = math.Inf(1)
				}
				if s.Value[v] != want || slices.Contains(s.Reached(), uint32(v)) == math.IsInf(want, 1) {
					t.Fatalf("vertex %d: got %v, want %v", v, s.Value[v], want)
				}
			}
			if !s.Loose && (!slices.IsSorted(turns) || len(turns) != len(s.Reached())) {
				t.Fatalf("%d vertices had turns at %v", len(s.Reached()), turns)
			}
			s.Forget()
		}
	})
}

func TestSharedAmongWorkers(t *testing.T) {
	for _, address := range []string{"gen://kron?scale=12&degree=8", "gen://grid?side=60&max=1000"} {
		s, oracle := open(t, graphtest.Load(t, address, sources.Options{}), false)
		starts := map[uint32]float64{0: 0, 1000: 7}
		s.Value[0], s.Value[1000] = 0, 7
		graphtest.Check(t, s.RunShared(t.Context(), 4, slices.Values([]uint32{0, 1000})))
		if !slices.Equal(s.Value, oracle.From(starts)) {
			t.Errorf("%s: the distances are wrong", address)
		}
	}
}

func TestEndsWithItsContext(t *testing.T) {
	s, _ := open(t, graphtest.Load(t, "gen://grid?side=60", sources.Options{}), false)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s.Push(0, 0)
	if err := s.Run(ctx); !errors.Is(err, context.Canceled) || len(s.Reached()) == len(s.Value) {
		t.Errorf("got %v after %d vertices", err, len(s.Reached()))
	}
}
