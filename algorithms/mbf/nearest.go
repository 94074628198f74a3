package mbf

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
)

// SolveNearest is [Solve] for [Nearest] without a hop limit. Where that needs less time, it takes a search
// from each source, side by side. Among paths of equal length and hops, Via may then name any.
func SolveNearest(ctx context.Context, g *Graph, sources []uint32, k int, radius float64) (*Run[Map], error) {
	n := g.Vertices().Len()
	algorithm := quickNearest(n, sources, k, radius)
	room := min(k+1, len(sources))
	bytesPerVertex := searches.BytesPerVertex + room*entryBytes
	if g.inner().Options().WholeOnly || g.Budget().Afford("the searches", float64(n)*float64(bytesPerVertex)) != nil {
		return Solve(ctx, g, algorithm, Unbounded)
	}
	engine := g.inner().Engine()
	unreserve := engine.Budget().Reserve(bytesPerVertex)
	reach, err := g.meanReach(ctx, sources, radius)
	if err != nil || !g.searchesPay(len(sources), k, reach) {
		unreserve()
		return Solve(ctx, g, algorithm, Unbounded)
	}
	defer unreserve()

	inOneGroup := len(sources) <= searches.Together(g.inner())
	before, mostHops := engine.Passes(), uint32(0)
	states := make([]Map, n)
	expected := min(room, 1+len(sources)*reach/max(1, n))
	options := searches.Options{Purpose: "check distances", FewestHops: true, Radius: &radius}
	if math.IsInf(radius, 1) {
		options.Radius = nil
	}
	err = searches.Run(ctx, g.inner(), searches.From(sources), options, func(source int, s searches.Search) error {
		for v, distance := range s.Reached() {
			if len(states[v]) == cap(states[v]) {
				states[v] = append(make(Map, 0, min(room, max(expected, 2*len(states[v])))), states[v]...)
			}
			states[v] = append(states[v], Entry{uint32(source), s.Parent(v), s.Hops(v), distance})
			if len(states[v]) > k {
				states[v] = withoutFarthest(states[v])
			}
			mostHops = max(mostHops, s.Hops(v))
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
		for _, r := range engine.Log() {
			run.Iterations += bulk.One(r.Number > before && r.Purpose == options.Purpose)
		}
	}
	return run, err
}

func withoutFarthest(x Map) Map {
	farthest := slices.Index(x, slices.MaxFunc(x, ByDistance))
	return slices.Delete(x, farthest, farthest+1)
}

// meanReach estimates how many vertices lie within the radius of a source, by the edges in memory.
func (g *Graph) meanReach(ctx context.Context, sources []uint32, radius float64) (int, error) {
	if math.IsInf(radius, 1) || len(sources) == 0 {
		return g.Vertices().Len(), nil
	}
	sample, reached := sampleOf(sources), 0
	err := searches.Run(ctx, g.inner().HeldOnly(), searches.From(sample), searches.Options{Radius: &radius}, func(_ int, s searches.Search) error {
		for range s.Reached() {
			reached++
		}
		return nil
	})
	return reached / len(sample), err
}

// searchesPay reports whether a search from each source is quicker than filtered maps.
func (g *Graph) searchesPay(sources, k, reach int) bool {
	const cellsPerEntry = 32 // an entry of a map takes about as long as so many cells of a search
	n := float64(g.Vertices().Len())
	entries := min(float64(k)*n, float64(sources)*float64(reach))
	cells := float64(sources) * n
	if g.inner().Whole() { // where a search costs only what it reaches
		cells = float64(sources) * float64(reach)
	}
	return cells <= cellsPerEntry*entries
}
