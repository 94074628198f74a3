package mbf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamrun/algorithms/loop"
	"streamrun/passes"
	"streamrun/stream"
)

// A Query runs one of this package's algorithms in one call, as its command does. It
// refuses a result that would not fit in memory, beforehand where that can be told.
type Query struct {
	// Sources, if empty, is all vertices.
	Sources  []stream.ID
	Directed bool
	// Hops, if set, allows only walks of so many edges, at a pass per hop.
	Hops *int
	// HopByHop takes a pass per hop even without a limit.
	HopByHop bool
}

// An Answer is a run, and the sources that its entries name by index. Running out of
// passes is no error: see [passes.Engine.CutShort] and [Run.Converged].
type Answer[M any] struct {
	*Run[M]
	Sources []uint32
}

func (q Query) hops() int { return *cmp.Or(q.Hops, new(Unbounded)) }

// Open takes the first pass, and returns the sources in order. The sketch leaves room for so many entries of
// a [Map] per vertex, or for one per source if those are fewer. Unless it fails, call release after use.
func (q Query) Open(ctx context.Context, engine *passes.Engine, entries int) (g *Graph, sources []uint32, release func(), err error) {
	if len(q.Sources) > 0 {
		entries = min(entries, len(q.Sources))
	}
	newGraph := NewGraph
	if q.HopByHop || q.Hops != nil {
		newGraph = NewLiteralGraph
	}
	unreserve := engine.Budget().Reserve(iterationBytes)
	defer engine.Budget().Reserve((min(entries, mostEntriesAhead) + 1) * MapBytes)()
	if g, err = newGraph(ctx, engine, q.Directed); err != nil {
		unreserve()
		return nil, nil, nil, err
	}
	release = func() {
		g.inner().Release()
		unreserve()
	}
	for _, id := range q.Sources {
		v, ok := g.Vertices().Find(id)
		if !ok {
			release()
			return nil, nil, nil, fmt.Errorf("source %q is %w", id, stream.ErrUnknownVertex)
		}
		sources = append(sources, v)
	}
	for v := 0; len(q.Sources) == 0 && v < g.Vertices().Len(); v++ {
		sources = append(sources, uint32(v))
	}
	slices.Sort(sources)
	return g, slices.Compact(sources), release, nil
}

func answer[M any](run *Run[M], sources []uint32, err error) (*Answer[M], error) {
	if run == nil || loop.BestSoFar(err) != nil {
		return nil, err
	}
	return &Answer[M]{run, sources}, nil
}

// Nearest gives each vertex its k nearest sources within a radius, nearest first. A k of 0 keeps all, and the radius may be +Inf.
func (q Query) Nearest(ctx context.Context, engine *passes.Engine, k int, radius float64) (*Answer[Map], error) {
	if len(q.Sources) == 1 && q.Hops == nil && !q.HopByHop && engine.PassesLeft() < 0 {
		return q.nearestOfOne(ctx, engine, radius)
	}
	isLimited := q.Hops != nil || !math.IsInf(radius, 1)
	g, sources, release, err := q.Open(ctx, engine, entriesAhead(k, isLimited))
	if err != nil {
		return nil, err
	}
	defer release()
	k = cmp.Or(k, len(sources))
	defer g.guardAgainstStalls(min(k, len(sources)))()
	algorithm := func(sources []uint32) Algorithm[Map] { return Nearest(g.Vertices().Len(), sources, k, radius) }
	query := mapQuery{graph: g, sources: sources, algorithm: algorithm, hops: q.hops(), perVertex: k, isLimited: isLimited}
	var run *Run[Map]
	if q.Hops == nil && query.surelyFits() {
		run, err = SolveNearest(ctx, g, sources, k, radius)
	} else {
		run, err = query.solve(ctx)
	}
	for v := 0; run != nil && v < len(run.States); v++ {
		slices.SortFunc(run.States[v], ByDistance)
	}
	return answer(run, sources, err)
}

// Widest gives each vertex the entries of [Widest] for all sources that reach it.
func (q Query) Widest(ctx context.Context, engine *passes.Engine) (*Answer[Map], error) {
	g, sources, release, err := q.Open(ctx, engine, entriesAhead(0, q.Hops != nil))
	if err != nil {
		return nil, err
	}
	defer release()
	defer g.guardAgainstStalls(len(sources))()
	if g, err = g.narrowedToWidest(ctx); err != nil {
		return nil, err
	}
	algorithm := func(sources []uint32) Algorithm[Map] { return Widest(g.Vertices().Len(), sources) }
	run, err := mapQuery{graph: g, sources: sources, algorithm: algorithm, hops: q.hops(), perVertex: len(sources), isLimited: q.Hops != nil}.solve(ctx)
	return answer(run, sources, err)
}

// Walks gives each vertex its k [ShortestWalks] from the one source, which by default is the input's first vertex.
func (q Query) Walks(ctx context.Context, engine *passes.Engine, k int, distinct bool) (*Answer[[]Walk], error) {
	if len(q.Sources) > 1 {
		return nil, errors.New("walks start from one source")
	}
	g, _, release, err := Query{Directed: q.Directed, Hops: q.Hops, HopByHop: q.HopByHop}.Open(ctx, engine, k)
	if err != nil {
		return nil, err
	}
	defer release()
	id, _ := engine.FirstVertex()
	if len(q.Sources) == 1 {
		id = q.Sources[0]
	}
	source, ok := g.Vertices().Find(id)
	if !ok {
		source = 0 // of a graph without edges
	}
	if !ok && len(q.Sources) == 1 {
		return nil, fmt.Errorf("source %q is %w", id, stream.ErrUnknownVertex)
	}
	if err := g.Budget().Afford("the walks", float64(g.Vertices().Len())*(float64(k)+1)*MapBytes); err != nil {
		return nil, err
	}
	defer g.guardAgainstStalls(k)()
	run, err := Solve(ctx, g, quickWalks(source, k, distinct), q.hops())
	return answer(run, []uint32{source}, err)
}
