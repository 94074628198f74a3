package loop

import (
	"context"

	"streamrun/algorithms/internal/dijkstra"
)

// Settle lowers one value per vertex along the edges in memory, starting from the vertices whose values
// have changed, until no such edge can lower any.
//
// Extend returns what a value becomes at the far end of an edge, or +Inf if it cannot get there. That
// must be no less than the value, and must not fall as the value rises.
func (g *Graph) Settle(ctx context.Context, values []float64, changed []uint32, extend func(value, length float64) float64) error {
	solver := dijkstra.New(values, g.Held()...)
	defer solver.Release()
	solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		for _, edges := range solver.Held {
			for _, arcs := range edges.Arcs(u) {
				for _, arc := range arcs {
					steps = append(steps, dijkstra.Step{From: u, To: arc.To, Value: extend(values[u], arc.Length())})
				}
			}
		}
		return steps
	}
	for _, v := range changed {
		solver.Push(v, values[v])
	}
	return solver.Run(ctx)
}
