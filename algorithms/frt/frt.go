// Package frt samples the tree embeddings of Fakcharoenphol, Rao and Talwar.
//
// An FRT tree never shortens a distance, and it stretches every pair by
// O(log n) in expectation. It follows from a random order of the vertices and
// their least-element (LE) lists: v's list holds each vertex that is closer to
// v than all vertices before it in the order, about ln n of them. See
// Friedrichs and Lenzen, "Parallel Metric Tree Embedding Based on an Algebraic
// View on Moore-Bellman-Ford", JACM 2018, section 7.
//
// The lists come from pruned Dijkstra searches on a sketch. A pass then checks
// every edge against both endpoints' lists, mends them, and trades the sketch's
// edges for those that the lists depend on. A pass that mends nothing proves
// the lists exact. The paper's own pipeline runs on the same loop; see oracle.go.
// Edges are undirected.
package frt

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/spanner"
	"streamrun/passes"
)

// Options configures [Sample].
type Options struct {
	// Seed, with the vertices' IDs, decides every random choice.
	Seed uint64
	// Count is the number of samples; 0 means 1.
	Count  int
	Method Method
	// Epsilon bounds how much longer than in the graph the distances may be under
	// the methods that approximate them; 0 means 0.1.
	Epsilon float64
	// HopByHop runs Oracle and the skeleton methods exactly as the paper has them, at one pass
	// per hop unless the graph fits the budget.
	HopByHop bool
	// Spanner, if above 0, is the stretch of a spanner that one pass builds. The lists are then those
	// of the spanner, and take no further pass.
	Spanner float64
}

const defaultEpsilon = 0.1

// A Method is a way to compute the lists. The first is the fastest, and the
// section numbers are the paper's.
type Method int

const (
	// Sketch solves on a sketch and certifies on the stream.
	Sketch Method = iota
	// Relax holds no edges and mends the lists in place, in up to a pass per hop.
	Relax
	// MBF iterates to the fixed point, one hop at a time (section 8.1).
	MBF
	// Oracle finds the lists of the simulated graph, whose levels hand shortcuts down (sections 4 to 7).
	Oracle
	// Skeleton finds the lists of the first √n vertices, and spreads them from there
	// (section 8.3).
	Skeleton
	// SkeletonSpanner uses a 3-spanner among those vertices instead (section 8.2).
	SkeletonSpanner
)

// Sample draws random orders and passes their LE lists to yield, one by one.
// The lists are valid until yield returns. As many samples share each pass as
// memory allows, and sample i is the same whatever the count.
//
// Running out of passes is not an error: see [Lists.Exact].
func Sample(ctx context.Context, engine *passes.Engine, options Options, yield func(*Lists) error) error {
	if options.Count < 0 {
		return fmt.Errorf("the count must be at least 0, not %d", options.Count)
	}
	options.Epsilon = cmp.Or(options.Epsilon, defaultEpsilon)
	if usesEpsilon := options.Method == Oracle || options.Method == Skeleton; usesEpsilon && (!(options.Epsilon > 0) || math.IsInf(options.Epsilon, 1)) {
		return fmt.Errorf("epsilon must be finite and above 0, not %v", options.Epsilon)
	}
	if options.Spanner != 0 {
		return sampleOnSpanner(ctx, engine, options, yield)
	}
	if options.Method == MBF || options.Method > MBF && options.HopByHop {
		return sampleHopByHop(ctx, engine, options, yield)
	}
	return sampleOnLoop(ctx, engine, options, yield)
}

// sampleOnSpanner is section 7.11 of the paper.
func sampleOnSpanner(ctx context.Context, engine *passes.Engine, options Options, yield func(*Lists) error) error {
	s, err := spanner.Build(ctx, engine, spanner.Options{Stretch: options.Spanner})
	if err != nil {
		return err
	}
	options.Spanner = 0
	return Sample(ctx, engine.InMemory(s.Edges), options, func(lists *Lists) error {
		lists.Ratio *= s.Stretch
		if lists.Figures == nil {
			lists.Figures = map[string]float64{}
		}
		lists.Figures["spanner_edges"] = float64(len(s.Edges.Length))
		lists.Figures["spanner_stretch"] = s.Stretch
		return yield(lists)
	})
}
