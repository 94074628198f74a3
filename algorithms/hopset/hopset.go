// Package hopset finds shortcuts with which a few hops come close to any distance.
//
// It is a sampled hierarchy in the manner of Thorup and Zwick. A quarter of each
// level's vertices rise to the next. A vertex gets a shortcut to those of its own
// level that are closer than any above it, and to the nearest one of each higher
// level: O(n log n) in expectation. Each is as long as a shortest path, so no
// distance changes. How few hops suffice is measured, not proven.
package hopset

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/mbf"
	"streamrun/stream"
)

const ratio = 4

// A HopSet is shortcuts between the vertices of an undirected graph.
type HopSet struct {
	Edges stream.Batch

	index   []uint32 // of each vertex in the order
	bunches []mbf.Map
}

// Build takes an iteration per hop of the longest shortest path. If the passes run
// out, it returns the shortcuts so far along with the error.
func Build(ctx context.Context, g *mbf.Graph, seed uint64) (*HopSet, error) {
	n := g.Vertices().Len()
	order := random.Order(g.Vertices(), seed)
	// The vertices of a level and above are a prefix of the order.
	h, levels := &HopSet{index: make([]uint32, n), Edges: stream.Batch{Vertices: n}}, make([]uint8, n)
	for i, v := range order {
		h.index[v], levels[i] = uint32(i), uint8(math.Log(float64(n)/float64(i+1))/math.Log(ratio))
	}
	if err := g.Budget().Afford("the hop set", float64(n)*ratio*(math.Log(float64(n+1))/math.Log(ratio)+1)*mbf.MapBytes); err != nil {
		return nil, err
	}

	bunches := mbf.Distances(n, order)
	bunches.Filter = func(x mbf.Map) mbf.Map { return closerThanAllAbove(x, levels) }
	run, err := mbf.Solve(ctx, g, bunches, mbf.Unbounded)
	h.bunches = run.States
	for v, bunch := range h.bunches {
		h.addShortcuts(uint32(v), bunch, order, levels)
	}
	return h, err
}

func closerThanAllAbove(x mbf.Map, levels []uint8) mbf.Map {
	kept, above, nearest := 0, math.Inf(1), math.Inf(1)
	for i, e := range x {
		if i > 0 && levels[e.Source] != levels[x[kept-1].Source] {
			above = nearest
		}
		if e.Distance < above {
			x[kept], nearest = e, min(nearest, e.Distance)
			kept++
		}
	}
	return x[:kept]
}

func (h *HopSet) addShortcuts(v uint32, bunch mbf.Map, order []uint32, levels []uint8) {
	own := h.index[v]
	for i, e := range bunch {
		isPivot := !slices.ContainsFunc(bunch[:i], func(other mbf.Entry) bool { return other.Distance <= e.Distance }) &&
			!slices.ContainsFunc(bunch[i+1:], func(other mbf.Entry) bool {
				return levels[other.Source] == levels[e.Source] && other.Distance < e.Distance
			})
		wanted := isPivot
		if levels[e.Source] == levels[own] { // the other end may add the same edge
			_, mutual := h.bunches[order[e.Source]].Find(own)
			wanted = !mutual || e.Source < own
		}
		if wanted && e.Hops > 1 {
			h.Edges.Src, h.Edges.Dst, h.Edges.Length = append(h.Edges.Src, v), append(h.Edges.Dst, order[e.Source]), append(h.Edges.Length, e.Distance)
		}
	}
}

// Path returns the vertices of the graph path behind shortcut i.
func (h *HopSet) Path(i int) []uint32 {
	path, target := []uint32{h.Edges.Src[i]}, h.Edges.Dst[i]
	for len(path) <= len(h.bunches) {
		e, _ := h.bunches[path[len(path)-1]].Find(h.index[target])
		if e.Hops == 0 {
			break
		}
		path = append(path, e.Via)
	}
	return path
}
