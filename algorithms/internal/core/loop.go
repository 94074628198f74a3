// Package core is the machinery under package loop: the one held graph, and the one checking pass.
//
// It has what only this module's algorithms need beyond that package, such as checkpoints, clusters,
// local numbers and the breaking of ties. [Run] alternates solving and checking for any [Problem], and
// [Graph.Solve] is the Problem of several kernels that share one sketch and every [Pass].
package core

import (
	"context"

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
