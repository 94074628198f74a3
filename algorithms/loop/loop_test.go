package loop_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/loop"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

// spread is the Example's problem by brute force.
func spread(edges stream.Edges, vertices *stream.Vertices, first uint32) []float64 {
	heard := slices.Repeat([]float64{math.Inf(1)}, vertices.Len())
	heard[first] = 0
	for range heard {
		for _, e := range edges {
			u, _ := vertices.Find(e.Src)
			v, _ := vertices.Find(e.Dst)
			if heard[u] <= e.Length {
				heard[v] = min(heard[v], e.Length)
			}
		}
	}
	return heard
}

func TestKernelsReachTheirFixedPoints(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 40), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "passes")
		engine := graphtest.DrawEngine(t, edges, limits)
		g, err := loop.Open(context.Background(), engine, "collect", loop.Options{Directed: true, Multigraph: true})
		graphtest.Check(t, err)
		defer g.Release()
		n := g.Vertices().Len()
		firsts := rapid.SliceOfN(rapid.Uint32Range(0, uint32(n-1)), 1, 3).Draw(t, "firsts")
		var kernels []loop.Kernel
		for _, first := range firsts {
			r := &rumour{heard: slices.Repeat([]float64{math.Inf(1)}, n), changed: []uint32{first}}
			r.heard[first] = 0
			kernels = append(kernels, r)
		}

		err = g.Solve(context.Background(), "check", kernels...)
		if errors.Is(err, passes.ErrPassLimit) != engine.CutShort() || loop.BestSoFar(err) != nil || g.Whole() && engine.Passes() != 1 {
			t.Fatalf("got %v after %d passes", err, engine.Passes())
		}
		for i, first := range firsts {
			for v, want := range spread(edges, g.Vertices(), first) {
				if got := kernels[i].(*rumour).heard[v]; got < want || err == nil && got != want {
					t.Fatalf("from %d to %d: got %v, want %v", first, v, got, want)
				}
			}
		}
		graphtest.CheckBudget(t, engine)
	})
}

// countdown is a problem that needs so many checks.
type countdown struct {
	engine *passes.Engine
	left   int
	calls  string
}

func (c *countdown) Solve(context.Context) error { c.calls += "s"; return nil }
func (c *countdown) Certified() bool             { return c.left == 0 }

func (c *countdown) Check(ctx context.Context) error {
	c.calls += "c"
	c.left--
	return c.engine.Run(ctx, "count down")
}

func TestRunAlwaysEndsWithASolve(t *testing.T) {
	for limit, want := range map[int]string{0: "scscscs <nil>", 3: "scscscs <nil>", 2: "scscs " + passes.ErrPassLimit.Error()} {
		c := &countdown{engine: passes.New(stream.Edges{{Length: 1}}, passes.Options{MaxPasses: limit}), left: 3}
		err := loop.Run(t.Context(), c.engine, c)
		if got := fmt.Sprint(c.calls, " ", err); got != want {
			t.Errorf("with a limit of %d: got %s, want %s", limit, got, want)
		}
	}
}
