package hopset

import (
	"context"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/mbf"
)

// sampledSources is how many vertices [Measure] searches from.
const sampledSources = 8

// Measure returns the fewest hops with which walks from a sample of vertices come
// within 1+epsilon of the distance to every vertex, and their worst relative error.
func Measure(ctx context.Context, g *mbf.Graph, epsilon float64, seed uint64) (hops int, worst float64, err error) {
	n := g.Vertices().Len()
	algorithm := mbf.Distances(n, random.Order(g.Vertices(), seed)[:min(n, sampledSources)])
	exact, err := mbf.Solve(ctx, g, algorithm, mbf.Unbounded)
	if err != nil {
		return 0, 0, err
	}
	run := mbf.Start(n, algorithm)
	for {
		if err := mbf.Advance(ctx, g, 1, run); err != nil {
			return 0, 0, err
		}
		if worst, reached := worstError(run.States, exact.States); reached && worst <= epsilon {
			return max(1, run.Iterations), worst, nil
		}
	}
}

func worstError(got, want []mbf.Map) (worst float64, reached bool) {
	for v := range want {
		if len(got[v]) < len(want[v]) {
			return 0, false
		}
		for i, e := range want[v] {
			if d := got[v][i].Distance; d > e.Distance {
				worst = max(worst, d/e.Distance-1)
			}
		}
	}
	return worst, true
}
