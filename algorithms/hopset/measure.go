package hopset

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/mbf"
	"streamrun/internal/bulk"
)

// sampledSources is how many vertices [Measure] searches from.
const sampledSources = 8

// A row has a vertex's distance from each of them.
type row [sampledSources]float64

var unreached = func() (r row) {
	for i := range r {
		r[i] = math.Inf(1)
	}
	return r
}()

// Measure returns the fewest hops with which walks from a sample of vertices come
// within 1+epsilon of the distance to every vertex, and their worst relative error.
// Unless the graph fits, each of those hops takes a pass.
func Measure(ctx context.Context, g *mbf.Graph, epsilon float64, seed uint64) (hops int, worst float64, err error) {
	n := g.Vertices().Len()
	sources := random.Order(g.Vertices(), seed)[:min(n, sampledSources)]
	exact := make([]row, n)
	graph := (*core.Graph)(g)
	if graph.Options().WholeOnly { // a checkpoint can store maps
		algorithm := mbf.Distances(n, sources)
		run, err := mbf.Solve(ctx, g, algorithm, mbf.Unbounded)
		if err != nil {
			return 0, 0, err
		}
		for v, m := range run.States {
			exact[v] = rowOf(m)
		}
		return hopsWithin(ctx, g, algorithm, rowOf, exact, epsilon)
	}

	err = searches.Run(ctx, graph, searches.From(sources), searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		for v := range exact {
			exact[v][i] = s.Distance(uint32(v))
		}
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	return hopsWithin(ctx, g, rowsFrom(sources), func(r row) row { return r }, exact, epsilon)
}

func rowOf(m mbf.Map) row {
	r := unreached
	for _, e := range m {
		r[e.Source] = e.Distance
	}
	return r
}

// rowsFrom is [mbf.Distances] on rows, which is several times faster.
func rowsFrom(sources []uint32) mbf.Algorithm[row] {
	return mbf.Algorithm[row]{
		Initial: func(v uint32) row {
			r := unreached
			for i, source := range sources {
				if source == v {
					r[i] = 0
				}
			}
			return r
		},
		Propagate: func(_, r row, _ uint32, length float64) row {
			for i := range r {
				r[i] += length
			}
			return r
		},
		Aggregate: func(_, a, b row) row {
			for i := range a {
				a[i], _ = bulk.Ordered(a[i], b[i])
			}
			return a
		},
		Equal: func(a, b row) bool { return a == b },
	}
}

func hopsWithin[M any](ctx context.Context, g *mbf.Graph, algorithm mbf.Algorithm[M], asRow func(M) row, exact []row, epsilon float64) (int, float64, error) {
	sources := min(len(exact), sampledSources)
	run := mbf.Start(len(exact), algorithm)
	for {
		if err := mbf.Advance(ctx, g, 1, run); err != nil {
			return 0, 0, err
		}
		worst := 0.0
		for v := 0; v < len(exact) && worst <= epsilon; v++ {
			got := asRow(run.States[v])
			for i, want := range exact[v][:sources] {
				if got[i] > want {
					worst = max(worst, got[i]/want-1)
				}
			}
		}
		if worst <= epsilon && !math.IsInf(worst, 1) || run.Converged() {
			return max(1, run.Iterations), worst, nil
		}
	}
}
