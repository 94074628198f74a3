// Package watch keeps distances or components right while a graph gains and loses edges.
//
// Each change is held against the current answer. One that does not touch it, such as the loss of
// an edge that no shortest path uses, costs no pass. Otherwise the answer is found anew, except
// that shortest paths absorb new edges for as long as none has been lost.
package watch

import (
	"context"
	"math"
	"slices"

	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Change is edges that an engine's source has gained and lost.
type Change struct {
	// Either may be nil. Each is read once.
	Added, Removed stream.Source
	// IsUnlisted says that more has changed than they list.
	IsUnlisted bool
}

// An answer gives each vertex a link, and perhaps a distance.
type answer struct {
	vertices  *stream.Vertices
	links     []uint32
	distances []float64
}

// A problem is what is being watched. Its edges are between numbered vertices.
type problem interface {
	solve(ctx context.Context) error
	answer() answer
	// relies reports whether the answer may be wrong without an edge.
	relies(e sketch.Edge) bool
	// standsIn reports whether a new length serves as well as an old one between the same ends.
	standsIn(length, old float64) bool
	// improves reports whether the answer is wrong with a further edge.
	improves(e sketch.Edge) bool
	release()
}

// A Watch is an answer that can be brought up to date. Release it after use.
type Watch struct {
	engine     *passes.Engine
	problem    problem
	isDirected bool
	edges      int64
	// isBehind says that the engine and any sketch have missed changes which did not touch the answer.
	isBehind       bool
	recomputations int
}

func start(ctx context.Context, engine *passes.Engine, p problem, isDirected bool) (*Watch, error) {
	if err := p.solve(ctx); err != nil {
		return nil, err
	}
	return &Watch{engine: engine, problem: p, isDirected: isDirected, edges: engine.Edges()}, nil
}

// Release frees what the answer holds.
func (w *Watch) Release() { w.problem.release() }

// Edges returns the number of edges that the graph has now.
func (w *Watch) Edges() int64 { return w.edges }

// Recomputations returns how often a change has made the answer be found anew.
func (w *Watch) Recomputations() int { return w.recomputations }

// A Row is the answer for one vertex.
type Row struct {
	Vertex stream.ID
	// Link is its parent or its component, in the engine's numbering. It is [stream.NoVertex] for a
	// vertex that has no parent, or has left the graph. Distance is +Inf for the latter.
	Link     uint32
	Distance float64
}

// Changed is some rows of the current answer. It is valid until the next [Watch.Apply].
type Changed struct {
	now      answer
	vertices []uint32
	gone     []stream.ID
}

// Len returns the number of rows.
func (c Changed) Len() int { return len(c.vertices) + len(c.gone) }

// Rows yields them, for a range loop.
func (c Changed) Rows(yield func(Row) bool) {
	for _, v := range c.vertices {
		if !yield(Row{c.now.vertices.ID(v), c.now.links[v], c.now.distance(v)}) {
			return
		}
	}
	for _, id := range c.gone {
		if !yield(Row{id, stream.NoVertex, math.Inf(1)}) {
			return
		}
	}
}

func (a answer) distance(v uint32) float64 {
	if a.distances == nil {
		return 0
	}
	return a.distances[v]
}

// All returns the whole answer.
func (w *Watch) All() Changed {
	c := Changed{now: w.problem.answer()}
	for v := range uint32(len(c.now.links)) {
		c.vertices = append(c.vertices, v)
	}
	return c
}

// Apply takes in a change, and returns the rows that differ. The engine may have a new numbering afterwards.
func (w *Watch) Apply(ctx context.Context, change Change) (Changed, error) {
	if p, ok := w.problem.(*paths); ok && !w.isBehind && change.Added != nil && change.Removed == nil && !change.IsUnlisted {
		changed, err := p.tracker.Add(ctx, change.Added)
		w.edges = w.engine.Edges()
		return Changed{now: p.answer(), vertices: changed}, err
	}
	isTouched, err := w.isTouchedBy(ctx, change)
	if err != nil || !isTouched {
		w.isBehind = w.isBehind || change != Change{}
		return Changed{}, err
	}
	before := w.problem.answer()
	before.links, before.distances = slices.Clone(before.links), slices.Clone(before.distances)
	w.problem.release()
	w.engine.Restart()
	if err := w.problem.solve(ctx); err != nil {
		return Changed{}, err
	}
	w.edges = w.engine.Edges()
	w.isBehind = false
	w.recomputations++
	return difference(before, w.problem.answer()), nil
}

func (w *Watch) isTouchedBy(ctx context.Context, change Change) (isTouched bool, err error) {
	// The answer relies on few edges, but one of those may come back with another length.
	lost := map[[2]uint32]float64{}
	ends := func(e sketch.Edge) [2]uint32 {
		if w.isDirected {
			return [2]uint32{e.From, e.To}
		}
		return [2]uint32{min(e.From, e.To), max(e.From, e.To)}
	}
	either := func(test func(sketch.Edge) bool, e sketch.Edge) bool {
		return test(e) || !w.isDirected && test(sketch.Edge{From: e.To, To: e.From, Length: e.Length})
	}
	isTouched = change.IsUnlisted
	err = w.eachEdge(ctx, change.Removed, func(e sketch.Edge, isKnown bool) {
		w.edges--
		if !isKnown || isTouched || !either(w.problem.relies, e) {
			return
		}
		if old, ok := lost[ends(e)]; !ok || e.Length < old {
			lost[ends(e)] = e.Length
		}
		isTouched = len(lost) > w.engine.Vertices().Len()
	})
	if err != nil {
		return false, err
	}
	err = w.eachEdge(ctx, change.Added, func(e sketch.Edge, isKnown bool) {
		w.edges++
		isTouched = isTouched || !isKnown || either(w.problem.improves, e)
		if isTouched {
			return
		}
		if old, ok := lost[ends(e)]; ok && w.problem.standsIn(e.Length, old) {
			delete(lost, ends(e))
		}
	})
	return isTouched || len(lost) > 0, err
}

// eachEdge also says whether the answer knows both ends. The source may be nil.
func (w *Watch) eachEdge(ctx context.Context, source stream.Source, visit func(e sketch.Edge, isKnown bool)) error {
	if source == nil {
		return nil
	}
	vertices := w.engine.Vertices()
	splits, err := source.Splits(ctx)
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(ctx, func(rows *stream.Rows) error {
			if err := rows.Check(); err != nil {
				return err
			}
			for row, length := range rows.Length {
				from, hasFrom := vertices.Find(rows.Src.At(row))
				to, hasTo := vertices.Find(rows.Dst.At(row))
				visit(sketch.Edge{From: from, To: to, Length: length}, hasFrom && hasTo)
			}
			return nil
		})
	}
	return err
}

// difference compares two answers by the vertices' IDs.
func difference(before, now answer) Changed {
	c := Changed{now: now}
	isSameLink := func(old, link uint32) bool {
		if old == stream.NoVertex || link == stream.NoVertex {
			return old == link
		}
		return before.vertices.ID(old) == now.vertices.ID(link)
	}
	for v := range uint32(len(now.links)) {
		old, wasThere := before.vertices.Find(now.vertices.ID(v))
		if !wasThere || before.distance(old) != now.distance(v) || !isSameLink(before.links[old], now.links[v]) {
			c.vertices = append(c.vertices, v)
		}
	}
	for old := range uint32(len(before.links)) {
		id := before.vertices.ID(old)
		if _, isThere := now.vertices.Find(id); !isThere && !math.IsInf(before.distance(old), 1) {
			c.gone = append(c.gone, id)
		}
	}
	return c
}
