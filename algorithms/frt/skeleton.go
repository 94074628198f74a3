package frt

import (
	"context"
	"math"

	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/loop"
	"streamrun/sketch"
)

// The skeleton is the first vertices of an order. Section 8 joins every two of them by a path that is nearly
// as short as in the graph, and lengthens the graph's own edges by at least as much as those may be off.
// No path then gains by leaving the skeleton, so that the lists have only a short way to go.

const skeletonStretch = 3

// skeletonSize is how many of the first vertices of an order form its skeleton.
func skeletonSize(n int) int { return min(n, 2*int(math.Ceil(math.Sqrt(float64(n))))) }

// solveWithSpanners is section 8.2: a spanner among the skeleton, and the graph at its stretch.
func (s *sampler) solveWithSpanners(ctx context.Context, group []*Lists) error {
	spanners, err := s.findSpanners(ctx, group)
	if err != nil {
		return err
	}
	for i, l := range group {
		if err := l.begin(lists.Options{Factor: skeletonStretch, Links: spanners[i], Detours: s.detours}); err != nil {
			return err
		}
	}
	if err := s.solveBegun(ctx, group); err != nil {
		return err
	}
	for _, l := range group {
		l.Ratio, l.Figures = skeletonStretch, l.spannerFigures()
	}
	return nil
}

func (s *sampler) findSpanners(ctx context.Context, group []*Lists) ([]*sketch.Sketch, error) {
	n := s.graph.Vertices().Len()
	// The first sample's lists are reserved already.
	if err := s.graph.Engine().Budget().Afford("the skeleton's spanner", float64(n*(spannerBytes(n)-listBytes(Sketch, n)))); err != nil {
		return nil, err
	}
	tiers, entries := lists.SpannerTiers(skeletonSize(n))
	kernels := make([]loop.Kernel, len(group))
	for i, l := range group {
		bunches, err := lists.New(n, entries, lists.Options{Order: l.first(skeletonSize(n)), Tiers: tiers, Detours: s.detours})
		if err != nil {
			return nil, err
		}
		defer bunches.Release()
		kernels[i] = bunches
	}
	if err := loop.BestSoFar(s.graph.SolveStored(ctx, "solve skeleton spanner", "check skeleton spanner", kernels...)); err != nil {
		return nil, err
	}
	spanners := make([]*sketch.Sketch, len(group))
	for i, k := range kernels {
		spanners[i] = sketch.Of(n, k.(*lists.Lists).Edges())
	}
	return spanners, nil
}
