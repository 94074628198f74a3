package frt

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/loop"
)

// This file has the simulated graph H (sections 4 and 5 of the paper), on which all three of its methods run.
//
// H joins any two vertices by their distance, times a penalty that shrinks as the lower of their levels
// rises. It is never built. As with the skeleton of section 8, the higher levels are the first vertices of
// the order. A path from a centre to a list that holds it then only descends, since a vertex of a higher
// level on the way would displace the centre. So each level depends only on the one above:
//
//  1. The vertices that reach the level are centres. Their LE lists are searched on the graph at the
//     level's penalty, together with the shortcuts from above.
//  2. Each centre gets a shortcut to each entry of its own list. That hop set stands for all edges of H
//     on this level and above.
//
// The paper stops a level's searches after d hops, and needs log n levels to keep the paths short. Here they
// run to their fixed points, which one pass checks for all levels. A path then takes one edge of H per
// level, however few there are. The lists depend on the graph and the seed alone.
//
// Within a level, the order is independent of H. FRT's bound on the stretch is a sum over the
// centres, and holds for each level's share of them. With three levels it at most doubles.
//
// SkeletonSpanner has a spanner of Thorup and Zwick in place of the skeleton's complete graph. It joins each
// vertex to the first √k of the skeleton's k, and to all that are closer than those. Every entry of an LE list is
// of one kind or the other, so the shortcuts are the only edges of that spanner that any list depends on.

const skeletonStretch = 3

// skeletonSize is how many of the first vertices of an order form its skeleton.
func skeletonSize(n int) int { return min(n, 2*int(math.Ceil(math.Sqrt(float64(n))))) }

// levelSizes returns how many vertices reach each level, from the top. Every further level would cost
// half as much as a default tree.
func levelSizes(method Method, n int) []int {
	switch method {
	case Oracle:
		root := int(math.Ceil(math.Cbrt(float64(n))))
		return []int{min(root, n), min(root*root, n), n}
	case Skeleton, SkeletonSpanner:
		return []int{skeletonSize(n), n}
	}
	return []int{n}
}

// newLevels returns a sample's lists before any search.
func (s *sampler) newLevels(l *Lists) (levels lists.Levels, err error) {
	n := len(l.byRank)
	sizes := levelSizes(s.Method, n)
	penalty := math.Pow(1+s.Epsilon, 1/float64(len(sizes)))
	if s.Method == SkeletonSpanner {
		penalty = skeletonStretch
	}
	for belowTop, size := range sizes {
		options := lists.Options{Order: l.first(size), Factor: math.Pow(penalty, float64(belowTop)), Detours: s.detours}
		level, err := lists.New(n, s.detours.Entries(size), options)
		if err != nil {
			return nil, err
		}
		levels = append(levels, level)
	}
	return levels, nil
}

// solveLevels gives a group of samples the lists of H.
func (s *sampler) solveLevels(ctx context.Context, group []*Lists) (err error) {
	if err := s.skipFormerSteps(); err != nil {
		return err
	}
	all, kernels := make([]lists.Levels, len(group)), make([]core.Kernel, len(group))
	for i, l := range group {
		if all[i], err = s.newLevels(l); err != nil {
			return err
		}
		kernels[i] = &all[i]
	}
	if err := loop.BestSoFar(s.graph.SolveStored(ctx, "solve the levels", checkingLists, kernels...)); err != nil {
		return err
	}
	for i, l := range group {
		upper, lowest := all[i][:len(all[i])-1], all[i][len(all[i])-1]
		l.kernel, l.Exact, l.Ratio = lowest, all[i].Certified(), lowest.Factor
		shortcuts := 0
		for _, level := range upper {
			shortcuts += level.Shortcuts()
			level.Release()
		}
		l.Figures = l.figures(s.Method, shortcuts)
	}
	return nil
}

// figures returns a method's measurements.
func (l *Lists) figures(method Method, shortcuts int) map[string]float64 {
	n, hops := len(l.byRank), float64(l.mostHops())
	size := float64(skeletonSize(n))
	if method == SkeletonSpanner {
		return map[string]float64{"skeleton_vertices": size, "skeleton_edges": float64(shortcuts), "iterations": hops}
	}
	// Each level takes one iteration, which runs to its fixed point and so leaves no error.
	levels := float64(len(levelSizes(method, n)))
	figures := map[string]float64{
		"oracle_levels": levels, "oracle_iterations": levels, "hopset_edges": float64(shortcuts), "hop_bound": hops, "hop_error": 0,
	}
	if method == Skeleton {
		figures["skeleton_vertices"], figures["skeleton_edges"], figures["iterations"] = size, size*(size-1)/2, hops
	}
	return figures
}

// mostHops returns the most edges and shortcuts behind an entry, among the last vertices of the order.
func (l *Lists) mostHops() (most int) {
	const sampled = 256
	for _, v := range l.byRank[max(0, len(l.byRank)-sampled):] {
		most = max(most, l.kernel.Hops(l.numberOf(v)))
	}
	return most
}

// skipFormerSteps resumes a checkpoint before format 4. Its H had other levels, so only the sketch is of use.
func (s *sampler) skipFormerSteps() (err error) {
	for engine := s.graph.Engine(); err == nil; {
		switch engine.NextStoredStep() {
		case "solve hop set", "solve skeleton spanner", "solve LE lists":
			err = s.graph.SkipStoredSolve()
		case "measure the hop set":
			err = engine.SkipStoredStep(s.graph.Sketch().CodePart)
		default:
			return nil
		}
	}
	return err
}
