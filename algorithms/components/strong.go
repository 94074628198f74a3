package components

import (
	"context"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/strong"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// FindStrong returns, for each vertex, the lowest vertex of its strong component: of the
// vertices that it can reach along directed edges, and be reached from.
//
// It takes one pass if the graph fits the edge budget, and usually fewer than ten otherwise.
// If [passes.Engine.CutShort], vertices with the same label are still strongly connected,
// but a component may be in several parts.
func FindStrong(ctx context.Context, engine *passes.Engine) ([]uint32, error) {
	defer engine.Budget().Reserve(strong.BytesPerVertex() + sketch.BytesPerVertex)()
	held := sketch.New(true, engine.Budget())
	defer held.Release()
	collector := held.Collect(engine.Vertices().Len())
	if err := collect.Step(ctx, engine, "collect sketch", held, collector, &collect.Fold{Collector: collector}); err != nil {
		return nil, err
	}
	problem := strong.New(engine, held)
	err := core.RunStored(ctx, engine, problem, core.Step{Name: "strong components", Result: problem.State(), Working: held.CodePart})
	if err := loop.BestSoFar(err); err != nil {
		return nil, err
	}

	n := engine.Vertices().Len()
	lowest := bulk.Filled[uint32](n, stream.NoVertex)
	labels := make([]uint32, n)
	for v := range uint32(n) {
		component := problem.Of(v)
		lowest[component] = min(lowest[component], v)
		labels[v] = lowest[component]
	}
	return labels, nil
}
