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
// the lists exact. Edges are undirected.
package frt

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/sketch"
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
}

// A Method is a way to compute the lists. Beside the first, they are there to be
// compared with; the section numbers are the paper's.
type Method int

const (
	// Sketch solves on a sketch and certifies on the stream. It is the fastest.
	Sketch Method = iota
	// Relax holds no edges and mends the lists in place, in up to a pass per hop.
	Relax
	// MBF iterates to the fixed point, one hop at a time (section 8.1).
	MBF
	// Oracle adds a hop set and iterates on the simulated graph (sections 4 to 7).
	Oracle
	// Skeleton runs Oracle among the first √n vertices, then spreads their lists
	// (section 8.3).
	Skeleton
	// SkeletonSpanner uses a 3-spanner among those vertices instead (section 8.2).
	SkeletonSpanner
)

// typicalVertices sizes the lists before the first pass has counted the vertices.
const typicalVertices = 1 << 22

// uncappedBytes bounds the further lists that share passes with the first when
// there is no memory cap.
const uncappedBytes = 1 << 30

// Sample draws random orders and passes their LE lists to yield, one by one.
// The lists are valid until yield returns. As many samples share each pass as
// memory allows, and sample i is the same whatever the count.
//
// Running out of passes is not an error: see [Lists.Exact].
func Sample(ctx context.Context, engine *passes.Engine, options Options, yield func(*Lists) error) error {
	if options.Count < 0 {
		return fmt.Errorf("the count must be at least 0, not %d", options.Count)
	}
	if options.Method >= MBF {
		return sampleByIteration(ctx, engine, options, yield)
	}
	budget := engine.Budget()
	defer budget.Reserve(listBytes(typicalVertices) + max(solverBytes, builderBytes))()

	sk := sketch.New(false, budget)
	defer sk.Release()
	var detours detours
	count, together := max(1, options.Count), 0
	err := engine.Step("collect sketch", func(c *codec.Coder) {
		sk.CodeWhole(c)
		codec.Slice(c, (*[]float32)(&detours))
		codec.Value(c, &together)
	}, sk.CodePart, func(func() error) error {
		err := fill(ctx, engine, sk, options.Method == Relax)
		detours, together = findDetours(sk, engine.Vertices().Len()), samplesAtOnce(engine, sk)
		return err
	})
	if err != nil {
		return err
	}

	for first := 0; first < count; first += together {
		group := make([]*Lists, min(together, count-first))
		for i := range group {
			group[i] = newLists(engine.Vertices(), options.Seed, first+i)
		}
		if err := solve(ctx, engine, sk, detours, group); err != nil {
			return err
		}
		if first+together >= count {
			sk.Release()
		}
		for _, lists := range group {
			if err := yield(lists); err != nil {
				return err
			}
			lists.release()
		}
	}
	return nil
}

func fill(ctx context.Context, engine *passes.Engine, sk *sketch.Sketch, skip bool) error {
	switch {
	case skip && !engine.Started():
		return engine.Run(ctx, "find vertices")
	case skip || engine.PassesLeft() == 0:
		return nil
	}
	collector := sk.Collect(engine.Vertices().Len())
	collector.Prune = engine.Vertices()
	return collect.Run(ctx, engine, "collect sketch", collector, &collect.Fold{Collector: collector})
}

func samplesAtOnce(engine *passes.Engine, sk *sketch.Sketch) int {
	spare, capped := engine.Budget().Spare()
	if !capped {
		spare = uncappedBytes
	}
	n := max(1, engine.Vertices().Len())
	further := int(min(max(0, spare)/int64(n*(listBytes(n)+solverBytes)), math.MaxInt32))
	if sk.Complete() { // no passes to share, only workers to keep busy
		return min(1+further, engine.Workers())
	}
	return 1 + further
}
