// Package scaling finds shortest paths in directed graphs by way of a skeleton, after
// Forster and Nanongkai, "A Faster Distributed Single-Source Shortest Paths Algorithm",
// FOCS 2018.
//
// The skeleton is a random set of vertices, so dense that every shortest path is likely
// to meet it every h hops. Distances within h hops of each, and Dijkstra's algorithm among
// them, then give all distances. The skeleton is as large as the edge budget allows.
package scaling

import (
	"context"
	"errors"
	"fmt"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Options configures a search.
type Options struct {
	// Sources, if empty, is the first vertex of the input.
	Sources  []sssp.Source
	Directed bool
	// Epsilon is the error that [Skeleton] may leave.
	Epsilon float64
	Seed    uint64
}

// A Result is certified paths, and how they were found.
type Result struct {
	sssp.Result
	// Skeleton is the number of vertices drawn, and Hops the bound that goes with it.
	Skeleton, Hops int
	// Rounds is the depth of the scaling.
	Rounds int
}

// ErrNotWhole reports a length that [Exact] cannot scale.
var ErrNotWhole = errors.New("scaling needs whole numbers below 2^52")

const limit = 1 << 52

// Skeleton is the approximation of section 6.1. It is within 1+Epsilon with high
// probability, and the result says what a last pass has certified.
func Skeleton(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	return solve(ctx, engine, options, nil, func(s *solver) error {
		s.tolerance = options.Epsilon
		return s.explore(ctx)
	})
}

// Exact is the paper's main algorithm. Each round finds at least half of what is left of
// every distance, as a potential that keeps the reduced lengths from being negative.
// A last pass verifies the result.
func Exact(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	for _, source := range options.Sources {
		if !isWhole(source.Offset) {
			return nil, fmt.Errorf("source %q has the offset %v: %w", source.ID, source.Offset, ErrNotWhole)
		}
	}
	whole := core.Func(func(b stream.Batch) error {
		for _, length := range b.Length {
			if !isWhole(length) {
				return fmt.Errorf("an edge has the length %v: %w", length, ErrNotWhole)
			}
		}
		return nil
	})
	return solve(ctx, engine, options, whole, func(s *solver) error { return s.scale(ctx) })
}

func isWhole(x float64) bool { return x == math.Trunc(x) && x < limit }

func solve(ctx context.Context, engine *passes.Engine, options Options, first stream.Fold, run func(*solver) error) (*Result, error) {
	defer engine.Budget().Reserve(bulk.PerVertex(besideSkeleton))()
	g, err := core.Open(ctx, engine, "collect the graph", core.Options{Directed: options.Directed, WholeOnly: true, HalfBudget: true, First: first})
	if err != nil {
		return nil, err
	}
	defer g.Release()
	starts, err := sssp.Starts(engine, options.Sources)
	if err != nil {
		return nil, err
	}
	s := newSolver(g, starts, options)
	if err := loop.BestSoFar(run(s)); err != nil {
		return nil, err
	}
	certified, err := sssp.Certify(ctx, engine, options.Directed, s.paths)
	if err != nil {
		return nil, err
	}
	return &Result{*certified, len(s.skeleton), s.hops, s.rounds}, nil
}

// scale is Theorem 2.1 around the auxiliary algorithm of section 3.
func (s *solver) scale(ctx context.Context) error {
	for left := math.Inf(1); left > 0; s.rounds++ {
		// Steps 2 to 4: distances to the skeleton.
		if err := s.explore(ctx); err != nil {
			return err
		}
		// Steps 5 and 6: those as shortcuts, in a graph whose other edges are doubled.
		augmented := s.newTable(1)
		for _, start := range s.starts {
			augmented.start(start.Vertex, 0, start.Offset-s.potential[start.Vertex])
		}
		for i, v := range s.skeleton {
			augmented.start(v, 0, s.toSkeleton[i])
		}
		if err := augmented.spread(ctx, 2, math.MaxInt, math.Inf(1)); err != nil {
			return err
		}
		left = 0
		for v, d := range augmented.distance {
			s.potential[v] += math.Ceil(d / 2)
			if math.IsInf(d, 1) {
				continue
			}
			left = max(left, d)
			if s.potential[v] >= limit {
				return fmt.Errorf("the distance to %q is too long: %w", s.Vertices().ID(uint32(v)), ErrNotWhole)
			}
		}
		s.radius = math.Floor(left / 2)
	}

	// The potentials are now the distances, and shortest paths have reduced length 0.
	tight := s.newTable(1)
	for _, start := range s.starts {
		if start.Offset == s.potential[start.Vertex] {
			tight.start(start.Vertex, 0, 0)
		}
	}
	err := tight.spread(ctx, 1, math.MaxInt, 0)
	if err == nil {
		s.paths = &sssp.Forest{Distance: s.potential, Parent: tight.parent, Length: tight.length}
	}
	return err
}
