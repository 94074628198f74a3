package labels

import (
	"context"
	"math"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/passes"
)

// Error compares the labels' answers with the distances, over pairs at a positive distance.
type Error struct {
	Pairs int64
	// Mean and Max are of the answer over the distance.
	Mean, Max float64
}

// Measure finds the error from some random vertices to all others, in searches that share
// their passes. It takes fewer if the engine runs out of passes.
func Measure(ctx context.Context, engine *passes.Engine, all []Label, sources int, seed uint64) (e Error, err error) {
	if sources == 0 {
		return e, nil
	}
	defer engine.Budget().Reserve(searches.BytesPerVertex + bytesOf(all))()
	g, err := loop.Open(ctx, engine, "collect sketch", loop.Options{Prune: true})
	if err != nil {
		return e, loop.BestSoFar(err)
	}
	defer g.Release()
	from := random.Order(engine.Vertices(), ^seed)[:min(sources, len(all))]
	err = searches.Run(ctx, g, searches.From(from), searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		for v := 0; v < len(all) && s.Certified(); v++ {
			if d := s.Distance(uint32(v)); d > 0 && !math.IsInf(d, 1) {
				e.add(Distance(all[from[i]], all[v]) / d)
			}
		}
		return nil
	})
	return e, loop.BestSoFar(err)
}

func (e *Error) add(ratio float64) {
	e.Pairs++
	e.Mean += (ratio - e.Mean) / float64(e.Pairs)
	e.Max = max(e.Max, ratio)
}

// bytesOf returns the labels' memory per vertex.
func bytesOf(all []Label) int {
	entries := 0
	for _, label := range all {
		entries += len(label)
	}
	return labelBytes + entries*entryBytes/max(1, len(all))
}
