package mbf

import (
	"context"
	"math"

	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// nearestOfOne takes a single search, whose state is small enough to test most edges without leaving the cache.
// Unlike an iteration, its passes do not vouch for one more hop each, so it does not suit a limit on them.
func (q Query) nearestOfOne(ctx context.Context, engine *passes.Engine, radius float64) (*Answer[Map], error) {
	defer engine.Budget().Reserve(bulk.PerVertex(func(n int) any { return []any{Start(n, Distances(n, nil)), make(Map, n)} }))()
	solver := sssp.NewSolver(engine, sssp.Options{Directed: q.Directed, DistancesOnly: true})
	defer solver.Release()
	query := sssp.Query{Sources: []sssp.Source{{ID: q.Sources[0]}}, FewestHops: true}
	if !math.IsInf(radius, 1) {
		query.Radius = &radius
	}
	paths, err := solver.Solve(ctx, query)
	if err != nil {
		return nil, err
	}

	n := len(paths.Distance)
	source, _ := engine.Vertices().Find(q.Sources[0])
	run, entries, mostHops := Start(n, Nearest(n, []uint32{source}, 1, radius)), make(Map, n), uint32(0)
	run.Restart(func(_ Map, v uint32) (Map, bool) {
		if paths.Parent[v] == stream.NoVertex && v != source {
			return nil, false
		}
		entries[v] = Entry{Via: paths.Parent[v], Hops: paths.Hops[v], Distance: paths.Distance[v]}
		mostHops = max(mostHops, paths.Hops[v])
		return entries[v : v+1 : v+1], engine.CutShort()
	})
	if !engine.CutShort() {
		run.Iterations = int(mostHops) + 1
	}
	return &Answer[Map]{run, []uint32{source}}, nil
}
