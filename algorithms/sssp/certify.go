package sssp

import (
	"context"
	"fmt"

	"streamrun/algorithms/loop"
	"streamrun/passes"
	"streamrun/stream"
)

// Starts numbers the sources of a query, once the engine has run a pass. None
// means the first vertex of the input.
func Starts(engine *passes.Engine, sources []Source) ([]Start, error) {
	if first, ok := engine.FirstVertex(); ok && len(sources) == 0 {
		sources = []Source{{ID: first}}
	}
	starts := make([]Start, len(sources))
	for i, source := range sources {
		v, ok := engine.Vertices().Find(source.ID)
		if !ok {
			return nil, fmt.Errorf("source %q is %w", source.ID, stream.ErrUnknownVertex)
		}
		if err := stream.CheckLength(source.Offset); err != nil {
			return nil, fmt.Errorf("offset of source %q: %w", source.ID, err)
		}
		starts[i] = Start{v, source.Offset}
	}
	return starts, nil
}

// Certify takes paths that were found by other means, and spends one pass, if there
// is one left, on bounding their error. The pass also shortens them by single edges.
// Of the forest, Order is not read, and Distance only for the roots and the unreached.
func Certify(ctx context.Context, engine *passes.Engine, directed bool, forest *Forest) (*Result, error) {
	defer engine.Budget().Reserve(bytesPerVertex)()
	s := newSearch(NewSolver(engine, Options{Directed: directed, Method: Relax}), Query{}, exploring)
	defer s.releaseHelpers()
	for v, d := range forest.Distance {
		if d < unreached {
			s.paths.distance[v] = d
			s.paths.parent[v] = forest.Parent[v]
			s.paths.length[v] = forest.Length[v]
		}
	}
	s.paths.settle()
	if err := loop.BestSoFar(s.check(ctx, &checkFold{search: s, isLast: true})); err != nil {
		return nil, err
	}
	return s.result(), nil
}

// Edges appends the forest's edges to b.
func (f *Forest) Edges(b *stream.Batch) {
	for _, v := range f.Order {
		if f.Parent[v] != stream.NoVertex {
			b.Append(f.Parent[v], v, f.Length[v])
		}
	}
}
