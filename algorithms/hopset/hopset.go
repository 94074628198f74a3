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

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/mbf"
	"streamrun/stream"
)

// A HopSet is shortcuts between the vertices of an undirected graph.
type HopSet struct {
	Edges stream.Batch

	ranks   []uint32 // of each vertex in the order
	bunches *lists.Lists
}

// Build takes about as many passes as an FRT tree, or on a literal graph, an iteration per hop of the
// longest shortest path. If the passes run out, it returns the shortcuts so far along with the error.
func Build(ctx context.Context, g *mbf.Graph, seed uint64) (*HopSet, error) {
	n := g.Vertices().Len()
	order := random.Order(g.Vertices(), seed)
	tiers, entries := lists.HopSetTiers(n)
	graph := (*core.Graph)(g)
	bytesPerVertex := float64(lists.BunchBytes(entries))
	if graph.Options().WholeOnly {
		bytesPerVertex += entries * mbf.MapBytes
	}
	if err := g.Budget().Afford("the hop set", float64(n)*bytesPerVertex); err != nil {
		return nil, err
	}
	bunches, err := lists.New(n, entries, lists.Options{Order: order, Tiers: tiers})
	if err != nil {
		return nil, err
	}

	if graph.Options().WholeOnly {
		err = iterate(ctx, g, bunches)
	} else {
		err = graph.SolveStored(ctx, "solve hop set", "check hop set", bunches)
	}
	h := &HopSet{Edges: bunches.HopSet(), ranks: make([]uint32, n), bunches: bunches}
	for rank, v := range order {
		h.ranks[v] = uint32(rank)
	}
	return h, err
}

// iterate finds the bunches hop by hop.
func iterate(ctx context.Context, g *mbf.Graph, bunches *lists.Lists) error {
	algorithm := mbf.Distances(len(bunches.Order), bunches.Order)
	algorithm.Filter = func(x mbf.Map) mbf.Map { return closerThanEarlierTiers(x, bunches.Tiers) }
	run, err := mbf.Solve(ctx, g, algorithm, mbf.Unbounded)
	for v, bunch := range run.States {
		for _, e := range bunch {
			if e.Hops > 0 {
				bunches.Insert(uint32(v), lists.NewEntry(e.Source, e.Via, e.Distance))
			}
		}
	}
	return err
}

func closerThanEarlierTiers(x mbf.Map, tiers []uint32) mbf.Map {
	above, nearest := math.Inf(1), math.Inf(1)
	return slices.DeleteFunc(x, func(e mbf.Entry) bool {
		for ; len(tiers) > 0 && tiers[0] <= e.Source; tiers = tiers[1:] {
			above = nearest
		}
		nearest = min(nearest, e.Distance)
		return e.Distance >= above
	})
}

// Path returns the vertices of the graph path behind shortcut i.
func (h *HopSet) Path(i int) []uint32 {
	path, rank := []uint32{h.Edges.Src[i]}, h.ranks[h.Edges.Dst[i]]
	for len(path) <= len(h.ranks) {
		last := path[len(path)-1]
		e, found := h.bunches.Of(last).Find(rank)
		if !found || e.Via() == last {
			break
		}
		path = append(path, e.Via())
	}
	return path
}
