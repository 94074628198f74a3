package mbf

import (
	"context"
	"math"

	"streamrun/algorithms/loop"
	"streamrun/algorithms/mst"
	"streamrun/stream"
)

// narrowedToWidest returns a graph with the same widest paths. For an undirected graph that does not fit, it
// spends a pass on a spanning forest of the greatest lengths. The loop would find a row of
// bottlenecks only a few per pass, since no state shows the second before the first is gone.
func (g *Graph) narrowedToWidest(ctx context.Context) (*Graph, error) {
	engine, options := g.inner().Engine(), g.inner().Options()
	if options.Directed || !g.inner().Sketch().Partial() || engine.PassesLeft() == 0 {
		return g, nil
	}
	g.inner().Release() // the forest needs the room
	forest, err := mst.Find(ctx, engine.Derive(func(from stream.Batch, to *stream.Batch) {
		for i, length := range from.Length {
			to.Append(from.Src[i], from.Dst[i], mirrored(length))
		}
	}))
	if err != nil {
		return g, loop.BestSoFar(err)
	}
	var edges stream.Batch
	forest.Edges(&edges)
	for i, length := range edges.Length {
		edges.Length[i] = mirrored(length)
	}
	return (*Graph)(g.inner().With(edges).HeldOnly()), nil
}

// mirrored reverses the order of lengths without rounding. It is its own inverse.
func mirrored(length float64) float64 {
	return math.Float64frombits(math.Float64bits(stream.MaxLength) - math.Float64bits(math.Abs(length)))
}
