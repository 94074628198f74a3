package frt

import (
	"context"
	"math"

	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/loop"
)

// This file has the paper's simulated graph H (sections 4 and 5), for Oracle and Skeleton.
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

// levelSizes returns how many vertices reach each level, from the top. Every further level would cost
// half as much as a default tree.
func levelSizes(method Method, n int) []int {
	switch method {
	case Oracle:
		root := int(math.Ceil(math.Cbrt(float64(n))))
		return []int{min(root, n), min(root*root, n), n}
	case Skeleton:
		return []int{skeletonSize(n), n}
	}
	return []int{n}
}

// solveLevels gives a group of samples the lists of H.
func (s *sampler) solveLevels(ctx context.Context, group []*Lists) error {
	if err := s.skipFormerSteps(); err != nil {
		return err
	}
	n := s.graph.Vertices().Len()
	sizes := levelSizes(s.Method, n)
	penalty := math.Pow(1+s.Epsilon, 1/float64(len(sizes)))
	levels, kernels := make([]lists.Levels, len(group)), make([]loop.Kernel, len(group))
	for i, l := range group {
		for below, size := range sizes {
			options := lists.Options{Order: l.first(size), Factor: math.Pow(penalty, float64(below)), Detours: s.detours}
			level, err := lists.New(n, s.detours.Entries(size), options)
			if err != nil {
				return err
			}
			levels[i] = append(levels[i], level)
		}
		kernels[i] = &levels[i]
	}
	if err := loop.BestSoFar(s.graph.SolveStored(ctx, "solve the levels", checkingLists, kernels...)); err != nil {
		return err
	}
	for i, l := range group {
		upper, lowest := levels[i][:len(sizes)-1], levels[i][len(sizes)-1]
		l.kernel, l.Exact, l.Ratio = lowest, levels[i].Certified(), lowest.Factor
		shortcuts := 0
		for _, level := range upper {
			shortcuts += len(level.Edges().Length)
			level.Release()
		}
		l.Figures = l.levelFigures(s.Method, shortcuts)
	}
	return nil
}

// skipFormerSteps resumes a checkpoint before format 4. Its H had other levels, so only the sketch is of use.
func (s *sampler) skipFormerSteps() (err error) {
	for engine := s.graph.Engine(); err == nil; {
		switch engine.NextStoredStep() {
		case "solve hop set", "solve LE lists":
			err = s.graph.SkipStoredSolve()
		case "measure the hop set":
			err = engine.SkipStoredStep(s.graph.Sketch().CodePart)
		default:
			return nil
		}
	}
	return err
}
