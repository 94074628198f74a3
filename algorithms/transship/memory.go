package transship

import (
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// routingBytes is what it takes per vertex to route the demands on a forest, while an earlier flow is kept.
func routingBytes() int {
	const flows, sums = 2, 3 // the amounts, and what [inflows] adds up
	return flows*bulk.SizeOf[Flow]() + sums*bulk.SizeOf[float64]()
}

// simplexBytes is all that an exact run takes per vertex, with a forest on its way in or out.
func simplexBytes() int {
	return core.BytesPerVertex() + routingBytes() + bulk.PerVertex(func(n int) []any {
		_, forest := trialForest(n)
		s := newSimplex(newChecker(nil, n, 0), forest, make([]float64, n))
		return []any{s, dijkstra.New(dijkstra.Unreached(n)), trial.Forest(n)}
	})
}

// approachBytes is what an [approach] takes per vertex beyond that, while it rounds its flow.
func approachBytes() int {
	return bulk.SizeOf[trailEdge]() + bulk.PerVertex(func(n int) []any {
		held, forest := trialForest(n)
		a := newApproach(nil, held, forest, nil, make([]float64, n))
		return []any{a, newFlowForest(forest, func(int) (float32, float64) { return 0, 0 })}
	})
}

func trialForest(n int) (*sketch.Sketch, *tree.Tree) {
	held := sketch.Of(n, trial.Edges(n, 1))
	return held, tree.Across(held, n)
}
