// Package metric finds the exact distances between chosen vertices of an undirected graph.
//
// It takes one search from each. As many of those share each pass as memory allows.
package metric

import (
	"context"
	"fmt"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mbf"
)

// A Metric holds the distances between some vertices, which it knows by their place in that list.
type Metric struct {
	// Hops is the most edges on the paths behind the distances.
	Hops int

	later [][]float64 // from each vertex to those after it
}

// Distance returns the distance between two vertices, or +Inf. Both directions read the
// same number, so rounding keeps the symmetry.
func (m *Metric) Distance(a, b int) float64 {
	if a == b {
		return 0
	}
	first := min(a, b)
	return m.later[first][max(a, b)-first-1]
}

// Between refuses a result that would not fit in memory. If the engine is cut short, the
// distances are lengths of real paths, but may be too long and may not form a metric.
func Between(ctx context.Context, g *mbf.Graph, chosen []uint32) (*Metric, error) {
	defer g.Budget().Reserve(searches.BytesPerVertex)()
	pairs := float64(len(chosen)) * float64(len(chosen)) / 2
	if err := g.Budget().Afford(fmt.Sprintf("the metric of %d vertices", len(chosen)), 8*pairs); err != nil {
		return nil, err
	}
	defer g.Budget().Reserve(int(8*pairs) / max(1, g.Vertices().Len()))()

	m := &Metric{later: make([][]float64, len(chosen))}
	starts := searches.From(chosen[:max(0, len(chosen)-1)])
	err := searches.Run(ctx, (*core.Graph)(g), starts, searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		m.later[i] = make([]float64, len(chosen)-i-1)
		for j, v := range chosen[i+1:] {
			m.later[i][j] = s.Distance(v)
			m.Hops = max(m.Hops, int(s.Hops(v)))
		}
		return nil
	})
	if err := loop.BestSoFar(err); err != nil {
		return nil, err
	}
	return m, nil
}
