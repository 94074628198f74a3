package core

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// Solve takes kernels to their certificates. They share each pass and the sketch, in which every
// vertex keeps the edges with the least slack in any of them. It fails as [Run] does.
//
// The purpose is logged with each pass. A resumed run repeats these passes.
func (g *Graph) Solve(ctx context.Context, purpose string, kernels ...Kernel) error {
	return Run(ctx, g.engine, newShared(g, purpose, kernels))
}

// SolveStored is [Graph.Solve] as a checkpoint's step of some name. It serves this module's kernels.
func (g *Graph) SolveStored(ctx context.Context, name, purpose string, kernels ...Kernel) error {
	return g.SolveMigrating(ctx, Step{Name: name}, purpose, kernels...)
}

// SolveMigrating is [Graph.SolveStored] for a step that version 1 of the checkpoint format had too.
// The step's states are those of that version, up to the ties and the sketch.
func (g *Graph) SolveMigrating(ctx context.Context, version1 Step, purpose string, kernels ...Kernel) error {
	s := newShared(g, purpose, kernels)
	if g.Whole() { // repeating that is quicker than storing it
		return s.Solve(ctx)
	}
	return RunStored(ctx, g.engine, s, Step{
		Name:    version1.Name,
		Result:  state.Since(2, state.Each(kernels, func(k Kernel) state.State { return k.(storable).State() }), version1.Result),
		Working: state.Of(state.Since(2, nil, version1.Working), &s.ties, g.sketch.CodePart),
	})
}

// SkipStoredSolve goes past a step of [Graph.SolveStored] that today's algorithms no longer take, and keeps its sketch.
func (g *Graph) SkipStoredSolve() error {
	return g.engine.SkipStoredStep(state.Of(new(ties), g.sketch.CodePart))
}

// A storable kernel describes all of itself that changes.
type storable interface{ State() state.State }

// shared is the [Problem] of several kernels.
type shared struct {
	*Graph
	purpose string
	kernels []Kernel
	ties    ties
	checks  int
	// isFinal speaks for the kernels that are no judges.
	isFinal bool
}

func newShared(g *Graph, purpose string, kernels []Kernel) *shared {
	return &shared{Graph: g, purpose: purpose, kernels: kernels}
}

// open returns the kernels that are not yet certified.
func (s *shared) open() []Kernel {
	return slices.DeleteFunc(slices.Clone(s.kernels), func(k Kernel) bool {
		if j, ok := k.(judge); ok {
			return j.Certified()
		}
		return s.isFinal
	})
}

// Solve gives each worker whole kernels while there are enough. That is quicker than sharing one.
func (s *shared) Solve(ctx context.Context) error {
	open := s.open()
	workers := s.Workers(len(open), 0)
	g := *s.Graph
	g.sharers = workers
	var group errgroup.Group
	group.SetLimit(max(1, workers))
	for _, k := range open {
		group.Go(func() error { return k.Solve(ctx, &g) })
	}
	s.isFinal = s.isFinal || s.Whole()
	return group.Wait()
}

func (s *shared) Certified() bool { return len(s.open()) == 0 }

func (s *shared) Check(ctx context.Context) error {
	if s.cure != nil && s.stalls() {
		if err := s.unstall(ctx); err != nil {
			return err
		}
	}
	p := &sharedPass{Pass: Pass{Purpose: s.purpose, BothEnds: s.options.BothEnds}, engine: s.engine, ties: &s.ties, local: s.local}
	var judges []judge
	for _, k := range s.open() {
		p.Testers = append(p.Testers, k)
		if j, ok := k.(judge); ok {
			j.BeginPass()
			judges = append(judges, j)
		}
	}
	if s.trades() && !nearlyDone(s.engine, s.purpose) {
		p.Sketch = s.sketch
		s.ties.survey(s.kernels[0], s.Graph)
	}
	if s.local != nil {
		waiting := s.budget.waiting(len(s.local))
		s.budget.Held(s.sketch.Capacity()+waiting, 0)
		p.bins = newBins(s.local, waiting, s.engine.Workers())
		defer p.bins.release()
	}
	if err := s.runAndPerhapsCollect(ctx, p); err != nil {
		return err
	}
	for _, j := range judges {
		j.EndPass()
	}
	s.isFinal = p.violations == 0
	return nil
}

// runAndPerhapsCollect gives a small world its sketch after all, if it is slow to converge without.
func (s *shared) runAndPerhapsCollect(ctx context.Context, p *sharedPass) error {
	const patience = 5 // passes, after which most vertices are done and the rest may lie on a long tail
	s.checks++
	if !s.options.SkipSmallWorld || !s.sketch.Empty() || s.checks < patience {
		return p.run(ctx)
	}
	s.options.SkipSmallWorld = false
	collector := s.newCollector()
	p.Beside = []stream.Fold{&collect.Fold{Collector: collector}}
	if err := p.run(ctx); err != nil {
		collector.Abandon()
		return err
	}
	collector.Finish()
	return nil
}

// nearlyDone reports that the next pass is likely to be the last, and so need not trade edges,
// which costs more than all else in it. If it was not, the one after it trades again.
func nearlyDone(engine *passes.Engine, purpose string) bool {
	quiet := 0
	for _, r := range slices.Backward(engine.Log()) {
		if r.Purpose != purpose || r.Violations == 0 || r.Violations > fewViolations(engine) {
			break
		}
		quiet++
	}
	return quiet%2 == 1
}

// fewViolations is how many the last passes have. Those change only small parts of the solution, and
// violations fall by a factor of ten or more with each.
func fewViolations(engine *passes.Engine) int64 { return int64(max(100, engine.Vertices().Len()/32)) }
