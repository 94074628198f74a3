package mbf

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
)

// fewSources is up to how many sources a full search from each is quicker than filtered maps,
// however much the filter drops. Maps cost tens of times more per entry.
const fewSources = 2 * searches.Width

// SolveNearest is [Solve] for [Nearest] without a hop limit. Where the sources are few, or all of
// them are wanted, it takes a search from each, side by side, which needs less time and fewer
// passes. Among paths of equal length and hops, Via may then name any.
func SolveNearest(ctx context.Context, g *Graph, sources []uint32, k int, radius float64) (*Run[Map], error) {
	n := g.Vertices().Len()
	algorithm := quickNearest(n, sources, k, radius)
	keepsAll := k >= len(sources) && math.IsInf(radius, 1)
	bytesPerVertex := searches.BytesPerVertex + min(k+1, len(sources))*entryBytes
	fits := g.Budget().Afford("the searches", float64(n)*float64(bytesPerVertex)) == nil
	if g.inner().Options().WholeOnly || len(sources) > fewSources && !keepsAll || !fits {
		return Solve(ctx, g, algorithm, Unbounded)
	}

	engine := g.inner().Engine()
	defer engine.Budget().Reserve(bytesPerVertex)()
	inOneGroup := len(sources) <= searches.Together(g.inner())
	before, mostHops := engine.Passes(), uint32(0)
	states := make([]Map, n)
	options := searches.Options{Purpose: "check distances", FewestHops: true}
	err := searches.Run(ctx, g.inner(), searches.From(sources), options, func(source int, s searches.Search) error {
		for v := range uint32(n) {
			if d := s.Distance(v); d <= radius && !math.IsInf(d, 1) {
				states[v] = slices.Grow(states[v], min(k+1, len(sources))-len(states[v]))
				states[v] = algorithm.Filter(append(states[v], Entry{uint32(source), s.Parent(v), s.Hops(v), d}))
				mostHops = max(mostHops, s.Hops(v))
			}
		}
		return nil
	})
	if loop.BestSoFar(err) != nil {
		return Start(n, algorithm), err
	}

	run := Start(n, algorithm)
	run.Restart(func(_ Map, v uint32) (Map, bool) { return states[v], err != nil })
	switch {
	case err == nil:
		run.Iterations = int(mostHops) + 1
	case inOneGroup:
		run.Iterations = engine.Passes() - before
	}
	return run, err
}
