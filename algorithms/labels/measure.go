package labels

import (
	"context"
	"math"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
)

// Error compares the labels' answers with the distances, over pairs at a positive distance.
type Error struct {
	Pairs int64
	// Mean and Max are of the answer over the distance.
	Mean, Max float64
}

// Measure finds the error from some random vertices to all others. It takes fewer if
// the engine runs out of passes.
func Measure(ctx context.Context, engine *passes.Engine, all []Label, sources int, seed uint64) (e Error, err error) {
	if sources == 0 {
		return e, nil
	}
	solver := sssp.NewSolver(engine, sssp.Options{Method: sssp.Sketch, DistancesOnly: true})
	defer solver.Release()
	if err := solver.Focus(ctx, nil); err != nil {
		return e, err
	}
	for _, u := range random.Order(engine.Vertices(), ^seed)[:min(sources, len(all))] {
		forest, err := solver.Explore(ctx, sssp.Search{Starts: []sssp.Start{{Vertex: u}}, Radius: math.Inf(1)})
		if err != nil || solver.Exhausted() {
			return e, err
		}
		for _, v := range forest.Order {
			if d := forest.Distance[v]; d > 0 {
				ratio := Distance(all[u], all[v]) / d
				e.Pairs++
				e.Mean, e.Max = e.Mean+(ratio-e.Mean)/float64(e.Pairs), max(e.Max, ratio)
			}
		}
	}
	return e, nil
}
