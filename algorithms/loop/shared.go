package loop

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// A Kernel is the part of a [Problem] that is its own, where many share a sketch and each pass.
// One that is also [passes.Portable] can run on a cluster.
type Kernel interface {
	// Solve improves the solution until no edge in memory can.
	Solve(ctx context.Context, g *Graph) error
	// Certified reports whether the solution is final. That is so after a Solve on a graph
	// that is whole, or after a pass that improved nothing.
	Certified() bool
	// BeginPass comes before the calls of Checker for a pass, and EndPass after a pass that succeeded.
	BeginPass()
	EndPass()
	// Checker returns the test for one worker.
	Checker() Checker
	// State describes all of the kernel that changes.
	State() state.State
}

// A Checker tests a batch of edges and improves the solution in place. It returns how many
// edges did that, and tells each edge's rating how close the edge came. It may skip an edge
// whose ends are as they were when it was last tested.
type Checker func(b stream.Batch, ratings []Rating) (violations int64)

// A Selective kernel's checker rates an edge only by the parts of the solution that have changed.
type Selective interface {
	// HeldChecker returns a checker for the sketch's own edges, which rates them by all parts.
	// They would otherwise lose their places while a part that needs them is at rest.
	HeldChecker() Checker
	// IsStale reports whether the edges of a vertex need a test in this pass.
	IsStale(v uint32) bool
}

// A Rating says how much an edge is worth holding.
type Rating struct {
	// Slack is the least by which the edge failed to improve anything, in the kernel's own
	// measure. It is 0 for a tie, below 0 if the edge did help, and +Inf without an opinion.
	Slack float64
	// Backward says that this was on the way from Dst to Src.
	Backward bool
}

// Lower takes a slack if it is the least so far.
func (r *Rating) Lower(slack float64, backward bool) {
	if slack < r.Slack {
		*r = Rating{slack, backward}
	}
}

// Solve takes kernels to their certificates. They share each pass and the sketch, in which every
// vertex keeps the edges with the least slack in any of them. It fails as [Run] does.
//
// The name is that of the checkpoint's step, and the purpose is logged with each pass.
func (g *Graph) Solve(ctx context.Context, name, purpose string, kernels ...Kernel) error {
	return g.SolveMigrating(ctx, Step{Name: name}, purpose, kernels...)
}

// SolveMigrating is [Graph.Solve] for a step that version 1 of the checkpoint format had too.
// The step's states are those of that version, up to the ties and the sketch.
func (g *Graph) SolveMigrating(ctx context.Context, version1 Step, purpose string, kernels ...Kernel) error {
	s := &shared{Graph: g, purpose: purpose, kernels: kernels}
	if g.Whole() { // repeating that is quicker than storing it
		return s.Solve(ctx)
	}
	return Run(ctx, g.engine, s, Step{
		Name:    version1.Name,
		Result:  state.Since(2, state.Each(kernels, Kernel.State), version1.Result),
		Working: state.Of(state.Since(2, nil, version1.Working), &s.ties, g.sketch.CodePart),
	})
}

// SolveUnstored is [Graph.Solve] for kernels that cannot describe their state.
func (g *Graph) SolveUnstored(ctx context.Context, purpose string, kernels ...Kernel) error {
	return RunUnstored(ctx, g.engine, &shared{Graph: g, purpose: purpose, kernels: kernels})
}

// shared is the [Problem] of several kernels.
type shared struct {
	*Graph
	purpose string
	kernels []Kernel
	ties    ties
}

// Solve gives each worker whole kernels while there are enough. That is quicker than sharing one.
func (s *shared) Solve(ctx context.Context) error {
	open := slices.DeleteFunc(slices.Clone(s.kernels), Kernel.Certified)
	workers := s.Workers(len(open), 0)
	g := *s.Graph
	g.sharers = workers
	var group errgroup.Group
	group.SetLimit(max(1, workers))
	for _, k := range open {
		group.Go(func() error { return k.Solve(ctx, &g) })
	}
	return group.Wait()
}

func (s *shared) Certified() bool {
	return !slices.ContainsFunc(s.kernels, func(k Kernel) bool { return !k.Certified() })
}

func (s *shared) Check(ctx context.Context) error {
	p := &sharedPass{Graph: s.Graph, ties: &s.ties, open: slices.DeleteFunc(slices.Clone(s.kernels), Kernel.Certified)}
	for _, k := range p.open {
		k.BeginPass()
	}
	p.trading = s.trades() && !nearlyDone(s.engine, s.purpose)
	if p.trading {
		s.ties.survey(s.kernels[0], s.Graph)
		p.rescoreAll()
		defer s.sketch.Commit()
	}
	if err := p.run(ctx, s.purpose); err != nil {
		return err
	}
	for _, k := range p.open {
		k.EndPass()
	}
	return nil
}

// nearlyDone reports that the next pass is likely to be the last, and so need not trade edges,
// which costs more than all else in it. If it was not, the one after it trades again.
func nearlyDone(engine *passes.Engine, purpose string) bool {
	// Violations fall by a factor of ten or more with each of the last passes, which change only
	// small parts of the solution.
	fewViolations := int64(max(100, engine.Vertices().Len()/32))
	quiet := 0
	for _, r := range slices.Backward(engine.Log()) {
		if r.Purpose != purpose || r.Violations == 0 || r.Violations > fewViolations {
			break
		}
		quiet++
	}
	return quiet%2 == 1
}
