// Package shortcuts approximates distances within a factor of 3, after section 7 of
// Feldmann, Hinnenthal and Scheideler, "Fast Hybrid Network Algorithms for Shortest Paths
// in Sparse Graphs", OPODIS 2020.
//
// A shortcut vertex is an end of an edge outside a minimum spanning forest. A shortest
// path either stays in the forest, or is at least a third of the way from one end to its
// nearest shortcut vertex, on to the other end's, and from there to that end. The paper
// multiplies matrices for the distances among shortcut vertices, which suits a few of
// them; here package sssp finds those that are needed. Edges are undirected.
package shortcuts

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mst"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// Ratio bounds the error.
const Ratio = 3

// A Map is a graph's spanning forest and its shortcut vertices.
type Map struct {
	Forest *tree.Tree
	// Nearest is each vertex's closest shortcut vertex, or [stream.NoVertex] if its
	// component is a tree, and Distance is how far that is.
	Nearest  []uint32
	Distance []float64
	// Complete is false if the engine ran out of passes before it found the shortcuts.
	Complete bool
}

// Survey takes two passes.
func Survey(ctx context.Context, engine *passes.Engine) (*Map, error) {
	t, err := mst.Find(ctx, engine)
	if err != nil {
		return nil, err
	}
	// The rest takes less memory than finding the forest did.
	isShortcut := make([]atomic.Bool, len(t.Image))
	// An edge beside one of the forest's is no shorter, and counts as in it.
	mark := core.Func(func(b stream.Batch) error {
		for i, u := range b.Src {
			v := b.Dst[i]
			if x, y := t.Image[u], t.Image[v]; x != y && t.Parent[x] != y && t.Parent[y] != x && (!isShortcut[u].Load() || !isShortcut[v].Load()) {
				isShortcut[u].Store(true)
				isShortcut[v].Store(true)
			}
		}
		return nil
	})
	err = engine.Step("find shortcuts", state.Since(3, state.Set(isShortcut), state.Of(&isShortcut)), nil,
		func(func() error) error { return engine.Run(ctx, "find shortcuts", mark) })
	if loop.BestSoFar(err) != nil {
		return nil, err
	}
	m := newMap(len(t.Image))
	m.Forest = t
	m.Complete = err == nil
	for v := range isShortcut {
		if isShortcut[v].Load() {
			m.Nearest[v] = uint32(v)
			m.Distance[v] = 0
		}
	}
	m.spread()
	return m, ctx.Err()
}

// Paths returns paths within [Ratio] of the shortest, or within less if a last pass
// can certify that.
func Paths(ctx context.Context, engine *passes.Engine, sources []sssp.Source) (*sssp.Result, error) {
	defer engine.Budget().Reserve(bulk.PerVertex(trial.Union) + bulk.PerVertex(newMap))()
	m, err := Survey(ctx, engine)
	if err != nil {
		return nil, err
	}
	starts, err := sssp.Starts(engine, sources)
	if err != nil {
		return nil, err
	}
	edges := collect.Room(2 * len(m.Nearest))
	m.Forest.Edges(&edges)
	complete, err := m.link(ctx, engine, starts, &edges)
	if err != nil {
		return nil, err
	}
	paths, err := sssp.NewMemory(engine.Vertices(), edges).Explore(ctx, sssp.Search{Starts: starts, Radius: math.Inf(1)})
	if err != nil {
		return nil, err
	}
	result, err := sssp.Certify(ctx, engine, false, paths)
	if err == nil && complete {
		result.Ratio = min(result.Ratio, Ratio)
	}
	return result, err
}

// link appends the shortest paths from the starts' nearest shortcut vertices to all the others.
func (m *Map) link(ctx context.Context, engine *passes.Engine, starts []sssp.Start, edges *stream.Batch) (complete bool, err error) {
	search := sssp.Search{Radius: math.Inf(1)}
	for _, s := range starts {
		if v := m.Nearest[s.Vertex]; v != stream.NoVertex {
			search.Starts = append(search.Starts, sssp.Start{Vertex: v, Offset: s.Offset + m.Distance[s.Vertex]})
		}
	}
	if len(search.Starts) == 0 {
		return m.Complete, nil
	}
	solver := sssp.NewSolver(engine, sssp.Options{Method: sssp.Sketch, DistancesOnly: true})
	defer solver.Release()
	if err := solver.Focus(ctx, nil); err != nil {
		return false, err
	}
	paths, err := solver.Explore(ctx, search)
	if err != nil {
		return false, err
	}
	needed := make([]bool, len(m.Nearest))
	for i := len(paths.Order) - 1; i >= 0; i-- {
		if v := paths.Order[i]; (needed[v] || m.Nearest[v] == v) && paths.Parent[v] != stream.NoVertex {
			edges.Append(paths.Parent[v], v, paths.Length[v])
			needed[paths.Parent[v]] = true
		}
	}
	return m.Complete && !engine.CutShort(), nil
}
