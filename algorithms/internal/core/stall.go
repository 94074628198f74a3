package core

import (
	"context"
	"slices"

	"streamrun/passes"
	"streamrun/sketch"
)

// OnStall names a cure for kernels that gain little with each pass, and come no nearer to an end. [Graph.Solve]
// calls it at most once. It may take passes, and returns edges of the input that the graph holds from then on.
func (g *Graph) OnStall(cure func(context.Context) (*sketch.Sketch, error)) { g.cure = cure }

// stalls reports that the last passes had few violations, which did not even halve.
func (s *shared) stalls() bool {
	const patience = 4 // passes, which is more than it usually takes from few violations to none
	if s.checks <= patience {
		return false
	}
	log := s.engine.Log()
	last := log[len(log)-patience:]
	hasMany := func(r passes.Record) bool { return r.Violations > fewViolations(s.engine) }
	return !slices.ContainsFunc(last, hasMany) && 2*last[patience-1].Violations >= last[0].Violations
}

func (g *Graph) unstall(ctx context.Context) error {
	cure := g.cure
	g.cure = nil
	edges, err := cure(ctx)
	if err != nil {
		return err
	}
	g.added = append([]*sketch.Sketch{edges}, g.added...)
	return g.engine.NeedPass()
}
