// Package diameter bounds the greatest finite distance of an undirected graph.
//
// A cactus graph, in which no edge is on two cycles, is solved exactly in linear time.
// That covers the paths, cycles, trees and pseudotrees of Feldmann, Hinnenthal and
// Scheideler (see package shortcuts). Any other graph is narrowed down by searches. They
// are tried on the edges in memory, where they give upper bounds, and the most telling are
// then certified in shared passes.
package diameter

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/shortcuts"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Method is a way to find the bounds.
type Method int

const (
	// Auto tests a graph that fits the budget for being a cactus, and otherwise sweeps.
	Auto Method = iota
	// Sweeps searches from well-chosen vertices until the bounds meet.
	Sweeps
	// Shortcuts is the paper's approximation, whose bounds are a factor of 3 apart at most.
	Shortcuts
)

// Options configures [Find].
type Options struct {
	Method Method
	// Epsilon ends the sweeps once the upper bound is within 1+Epsilon of the lower.
	Epsilon float64
}

// A Result is certified bounds, up to floating-point rounding. They are further apart
// than asked if the engine ran out of passes.
type Result struct {
	Lower, Upper float64
	// Shape is "path", "cycle", "tree", "pseudotree" or "cactus" if every component was
	// found to be at most that, loops and repeated edges aside. Otherwise it is empty.
	Shape      string
	Components int
	Sweeps     int
}

// bytesPerVertex covers a search, and the bounds twice over.
var bytesPerVertex = searches.BytesPerVertex + 2*bulk.PerVertex(func(n int) *bounds { return newBounds(make([]uint32, n), 0, nil) })

// Find returns the bounds.
func Find(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	if !(options.Epsilon >= 0) {
		return nil, fmt.Errorf("epsilon must be at least 0, not %v", options.Epsilon)
	}
	defer engine.Budget().Reserve(bytesPerVertex)()
	if options.Method == Shortcuts {
		return byShortcuts(ctx, engine)
	}
	g, err := open(ctx, engine)
	if err != nil {
		return &Result{Upper: math.Inf(1)}, loop.BestSoFar(err)
	}
	defer g.Release()
	if g.Whole() && options.Method == Auto {
		if result := ofCactus(g.Sketch(), g.Vertices().Len()); result != nil {
			return result, nil
		}
	}
	return narrow(ctx, g, options.Epsilon, func(uint32) bool { return true })
}

func open(ctx context.Context, engine *passes.Engine) (*core.Graph, error) {
	return core.Open(ctx, engine, "collect sketch", core.Options{Prune: true})
}

func byShortcuts(ctx context.Context, engine *passes.Engine) (*Result, error) {
	m, err := shortcuts.Survey(ctx, engine)
	if err != nil {
		return nil, err
	}
	n := engine.Vertices().Len()
	var all, treesOnly stream.Batch
	m.Forest.Edges(&all)
	for i, u := range all.Src {
		if m.Nearest[u] == stream.NoVertex {
			treesOnly.Append(u, all.Dst[i], all.Length[i])
		}
	}
	forest := ofCactus(sketch.Of(n, all), n)
	if !m.Complete {
		return &Result{Upper: forest.Upper, Components: forest.Components}, nil
	}
	if len(treesOnly.Src) == len(all.Src) {
		return forest, nil
	}
	trees, farthest := ofCactus(sketch.Of(n, treesOnly), n).Upper, 0.0
	for _, d := range m.Distance {
		if !math.IsInf(d, 1) {
			farthest = max(farthest, d)
		}
	}

	g, err := open(ctx, engine)
	if err != nil {
		return &Result{Lower: max(farthest, trees), Upper: forest.Upper, Components: forest.Components}, loop.BestSoFar(err)
	}
	defer g.Release()
	among, err := narrow(ctx, g, 0, func(v uint32) bool { return m.Nearest[v] == v })
	if err != nil {
		return nil, err
	}
	lower := max(among.Lower, farthest, trees)
	upper := min(forest.Upper, max(trees, 2*farthest+among.Upper))
	return &Result{Lower: lower, Upper: max(lower, upper), Components: forest.Components, Sweeps: among.Sweeps}, nil
}
