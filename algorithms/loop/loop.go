// Package loop is the one way in which the algorithms spend passes: solve on the edges in
// memory, and certify on the stream.
//
// Shortest paths, LE lists, strong components and the rest all seek a fixed point, a solution that no
// edge can improve. To write another such algorithm, implement [Kernel], and give it to [Graph.Solve]. The
// loop chooses the edges to hold, keeps to the budget and the pass limit, and spreads each pass over the workers.
// An algorithm that takes its passes by itself implements [Problem] instead.
package loop

import (
	"context"
	"errors"

	"streamrun/algorithms/internal/core"
	"streamrun/passes"
)

// A Problem is a solution on its way to a fixed point.
type Problem interface {
	// Solve improves the solution until no edge in memory can.
	Solve(ctx context.Context) error
	// Certified reports whether the solution is known to be good enough for the whole graph.
	Certified() bool
	// Check takes one pass, which tests every edge against the solution and improves that in place.
	Check(ctx context.Context) error
}

// Run solves and checks in turn until the problem is certified. If the passes run out first, it fails with
// [passes.ErrPassLimit] and leaves the best solution so far.
func Run(ctx context.Context, engine *passes.Engine, problem Problem) error {
	return core.Run(ctx, engine, problem)
}

// BestSoFar returns err, unless that only says that the passes ran out. It marks the
// places where an algorithm goes on with the weaker answer that it has.
func BestSoFar(err error) error {
	if errors.Is(err, passes.ErrPassLimit) {
		return nil
	}
	return err
}
