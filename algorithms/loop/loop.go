// Package loop is the one way in which the algorithms spend passes: solve on the edges in
// memory, and certify on the stream.
//
// Shortest paths, LE lists, strong components and the rest all seek a fixed point, a
// solution that no edge can improve. [Run] finds it for any [Problem]. [Graph.Solve] is
// the Problem of several searches that share one sketch and every pass, each with a
// [Kernel] of its own.
package loop

import (
	"context"
	"errors"

	"streamrun/internal/state"
	"streamrun/passes"
)

// A Problem is a solution on its way to a fixed point.
type Problem interface {
	// Solve improves the solution until no edge in memory can.
	Solve(ctx context.Context) error
	// Certified reports whether the solution is known to be good enough for the whole graph.
	Certified() bool
	// Check takes one pass. It tests every edge against the solution, improves the solution
	// in place, and trades edges in memory for ones that helped.
	Check(ctx context.Context) error
}

// A Step is what a checkpoint stores of a problem. See [passes.Engine.Step].
type Step struct {
	Name            string
	Result, Working state.State
}

// Run takes a problem to its certificate. If the passes run out first, it fails with
// [passes.ErrPassLimit] and leaves the best solution so far.
func Run(ctx context.Context, engine *passes.Engine, problem Problem) error {
	return alternate(ctx, engine, problem, func() error { return nil })
}

// RunStored is [Run] as a step that a checkpoint can resume. It serves this module's algorithms.
func RunStored(ctx context.Context, engine *passes.Engine, problem Problem, step Step) error {
	return engine.Step(step.Name, step.Result, step.Working, func(save func() error) error {
		return alternate(ctx, engine, problem, save)
	})
}

// alternate is the loop.
func alternate(ctx context.Context, engine *passes.Engine, problem Problem, save func() error) error {
	for {
		if err := problem.Solve(ctx); err != nil {
			return err
		}
		if problem.Certified() {
			return nil
		}
		if err := engine.NeedPass(); err != nil {
			return err
		}
		if err := problem.Check(ctx); err != nil {
			return err
		}
		if err := save(); err != nil {
			return err
		}
	}
}

// BestSoFar returns err, unless that only says that the passes ran out. It marks the
// places where an algorithm goes on with the weaker answer that it has.
func BestSoFar(err error) error {
	if errors.Is(err, passes.ErrPassLimit) {
		return nil
	}
	return err
}
