package watch

import (
	"context"

	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/sketch"
)

// Paths watches the distances from a query's sources. Those must stay vertices of the graph.
func Paths(ctx context.Context, engine *passes.Engine, options sssp.Options, query sssp.Query) (*Watch, error) {
	p := &paths{engine: engine, options: options, query: query}
	w, err := start(ctx, engine, p, options.Directed)
	if first, ok := engine.FirstVertex(); ok && len(query.Sources) == 0 { // whichever edge comes first later on
		p.query.Sources = []sssp.Source{{ID: first}}
	}
	return w, err
}

// Paths returns the current answer of a watch that [Paths] has started.
func (w *Watch) Paths() *sssp.Result { return w.problem.(*paths).tracker.Result() }

type paths struct {
	engine  *passes.Engine
	options sssp.Options
	query   sssp.Query
	solver  *sssp.Solver
	tracker *sssp.Tracker
	// current is the tracker's result as of the last call of answer.
	current *sssp.Result
}

func (p *paths) solve(ctx context.Context) (err error) {
	p.solver = sssp.NewSolver(p.engine, p.options)
	if p.tracker, err = p.solver.Track(ctx, p.query); err == nil {
		p.answer()
	}
	return err
}

func (p *paths) answer() answer {
	p.current = p.tracker.Result()
	return answer{p.engine.Vertices(), p.current.Parent, p.current.Distance}
}

// relies holds for the edge from a parent, and not for a longer one beside it.
func (p *paths) relies(e sketch.Edge) bool {
	const rounding = 1 + 1e-12
	return p.current.Parent[e.To] == e.From && p.current.Distance[e.From]+e.Length <= p.current.Distance[e.To]*rounding
}

func (*paths) standsIn(length, old float64) bool { return length <= old }

func (p *paths) improves(e sketch.Edge) bool {
	return p.current.Distance[e.From]+e.Length < p.current.Distance[e.To]
}

func (p *paths) release() {
	if p.tracker != nil {
		p.tracker.Release()
		p.solver.Release()
		p.tracker = nil
	}
}
