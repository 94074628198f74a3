// Package mst finds a minimum spanning forest in one pass.
//
// Edges gather in a buffer. When it is full, Kruskal's algorithm merges it into the
// forest so far, and what it drops is the longest edge of some cycle.
package mst

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// atPeak is the state during a survey, when the workers may still be reading the last one.
func atPeak(n int) []any {
	f := &fold{vertices: n, buffer: make([]sketch.Edge, leastBuffer(n))}
	f.buffer[0].To = 1 // a survey needs one edge
	f.merge()
	return []any{f, trial.Forest(n), f.survey(), f.survey()}
}

func leastBuffer(vertices int) int { return 1 + vertices/4 }

// Find returns a minimum spanning forest, as [tree.Spanning] shapes it. It holds a
// quarter of an edge per vertex beside the forest even if the budget allows none.
func Find(ctx context.Context, engine *passes.Engine) (*tree.Tree, error) {
	defer engine.Budget().Reserve(bulk.PerVertex(atPeak))()
	f := &fold{budget: engine.Budget(), vertices: engine.Vertices().Len()}
	err := engine.Step("span", state.Of(&f.forest), nil, func(func() error) error {
		if err := engine.Run(ctx, "span", f); err != nil {
			return err
		}
		f.merge()
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f.tree(engine.Vertices().Len()), nil
}

// A bottleneck is the longest edge on a vertex's way to its root in the forest.
type bottleneck struct {
	root    uint32
	longest float64
}

type fold struct {
	budget *passes.Budget
	// bottlenecks turns most edges away without the lock.
	bottlenecks atomic.Pointer[[]bottleneck]

	mu             sync.Mutex
	vertices       int
	forest, buffer []sketch.Edge
}

func (*fold) Grow(int) {}

func (f *fold) Renumber(to []uint32) {
	f.vertices = len(to)
	for _, edges := range [][]sketch.Edge{f.forest, f.buffer} {
		for i, e := range edges {
			edges[i].From = to[e.From]
			edges[i].To = to[e.To]
		}
	}
}

func (f *fold) Fork() stream.Partial {
	var kept []sketch.Edge
	return stream.Partial{Add: func(b stream.Batch) error {
		var known []bottleneck
		if p := f.bottlenecks.Load(); p != nil {
			known = *p
		}
		kept = kept[:0]
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			if u != v && (int(max(u, v)) >= len(known) || known[u].root != known[v].root || length < max(known[u].longest, known[v].longest)) {
				kept = append(kept, sketch.Edge{From: u, To: v, Length: length})
			}
		}
		f.add(kept, b.Vertices)
		return nil
	}}
}

func (f *fold) add(edges []sketch.Edge, vertices int) {
	const enoughPerVertex = 2 // merging more at once is no quicker
	f.mu.Lock()
	defer f.mu.Unlock()
	f.vertices = max(f.vertices, vertices)
	limit := max(leastBuffer(f.vertices), min(f.budget.WorkingLimit(f.vertices), enoughPerVertex*f.vertices))
	for len(edges) > 0 {
		if len(f.buffer) >= limit {
			f.merge()
			f.bottlenecks.Store(new(f.survey()))
		}
		room := min(len(edges), limit-len(f.buffer))
		f.buffer = append(f.buffer, edges[:room]...)
		edges = edges[room:]
		f.budget.Held(len(f.buffer), 0)
	}
}

// merge keeps the forest in order of length.
func (f *fold) merge() {
	slices.SortFunc(f.buffer, func(a, b sketch.Edge) int { return cmp.Compare(a.Length, b.Length) })
	var sets sketch.Partition
	sets.Grow(f.vertices)
	old, fresh, merged := f.forest, f.buffer, make([]sketch.Edge, 0, f.vertices)
	for len(old)+len(fresh) > 0 {
		from := &old
		if len(old) == 0 || len(fresh) > 0 && fresh[0].Length < old[0].Length {
			from = &fresh
		}
		if e := (*from)[0]; sets.Union(e.From, e.To) != stream.NoVertex {
			merged = append(merged, e)
		}
		*from = (*from)[1:]
	}
	bulk.Release(f.forest)
	f.forest = merged
	f.buffer = f.buffer[:0]
}

// survey roots the forest at a short edge, which is likely to be in its thick.
func (f *fold) survey() []bottleneck {
	t, known := f.tree(f.vertices, f.forest[0].From), make([]bottleneck, f.vertices)
	for node, v := range t.Vertex {
		known[v].root = v
		if t.Parent[node] != stream.NoVertex {
			known[v] = known[t.Vertex[t.Parent[node]]]
			known[v].longest = max(known[v].longest, t.Length[node])
		}
	}
	return known
}

func (f *fold) tree(n int, roots ...uint32) *tree.Tree {
	edges := collect.Room(len(f.forest))
	for _, e := range f.forest {
		edges.Append(e.From, e.To, e.Length)
	}
	defer collect.Release(edges)
	return tree.Spanning(n, edges, roots...)
}
