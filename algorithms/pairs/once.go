package pairs

import (
	"context"
	"slices"

	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Solve is [Open] and [Graph.Solve] for a graph that is asked only once. Since it knows the
// pairs before the first pass, it is quicker, most of all if they have one start.
func Solve(ctx context.Context, engine *passes.Engine, options Options, pairs []Pair) ([]Answer, error) {
	if len(pairs) > 0 && !slices.ContainsFunc(pairs, func(p Pair) bool { return p.From != pairs[0].From }) {
		return fromOneStart(ctx, engine, options, pairs)
	}
	g, err := Open(ctx, engine, options)
	if err != nil {
		return nil, err
	}
	defer g.Release()
	g.isLast = true
	return g.Solve(ctx, pairs)
}

// fromOneStart takes a single search, whose state is small enough to test most edges without leaving the cache.
func fromOneStart(ctx context.Context, engine *passes.Engine, options Options, pairs []Pair) ([]Answer, error) {
	room := engine.Budget().Allow("the pairs and their paths")
	defer room.Release()
	account := bulk.NewAccount(room)
	answers, err := bulk.MakeIn[Answer](account, len(pairs))
	if err != nil {
		return nil, err
	}
	targets, err := bulk.MakeIn[stream.ID](account, len(pairs))
	if err != nil {
		return nil, err
	}
	for i, pair := range pairs {
		targets[i] = pair.To
	}

	solver := sssp.NewSolver(engine, sssp.Options{Directed: options.Directed})
	result, err := solver.Solve(ctx, sssp.Query{Sources: []sssp.Source{{ID: pairs[0].From}}, Epsilon: options.Epsilon, Targets: targets})
	solver.Release()
	engine.Budget().Held(0, 0)
	if err != nil {
		return nil, err
	}
	if err := account.Add(bulk.Size(result)); err != nil {
		return nil, err
	}
	for i, id := range targets {
		target, _ := engine.Vertices().Find(id) // the search has refused any unknown one
		answers[i].Distance = result.Distance[target]
		if options.Paths {
			answers[i].Path = result.PathTo(target)
			if err := account.Add(bulk.Size(answers[i].Path)); err != nil {
				return nil, err
			}
		}
	}
	return answers, nil
}
