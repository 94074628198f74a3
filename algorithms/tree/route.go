package tree

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"streamrun/algorithms/sssp"
	"streamrun/stream"
)

// A Router turns tree paths into walks along real edges, by joining the vertices
// that successive nodes stand for with shortest paths. For an FRT tree the walk
// is at most 1.5 times the textbook tree's distance, whichever lengths it has.
//
// Announce all pairs first, so that they share searches. The zero value is ready.
type Router struct {
	// OnEdge, if set, is told of the edges that the walks will use.
	OnEdge func(u, v uint32, length float64)

	legs    map[uint32]map[uint32][]uint32 // by upper vertex, then lower: the path up
	reaches map[uint32]float64             // of the search from each upper vertex
}

// eachLeg visits the tree edges of a path that join different vertices. reach
// bounds their distance where each leaf is at least as far from its ancestors as
// from the vertices that they stand for.
func eachLeg(t *Tree, path []uint32, visit func(from, to uint32, upward bool, reach float64)) {
	total, travelled := 0.0, 0.0
	lengthAfter := func(i int) (length float64, upward bool) {
		if t.Parent[path[i]] == path[i+1] {
			return t.Length[path[i]], true
		}
		return t.Length[path[i+1]], false
	}
	for i := range len(path) - 1 {
		length, _ := lengthAfter(i)
		total += length
	}
	last := uint32(stream.NoVertex)
	for i := range len(path) - 1 {
		length, upward := lengthAfter(i)
		reach := 2 * (total - travelled)
		travelled += length
		if upward {
			reach = 2 * travelled
		}
		if v := t.Vertex[path[i]]; v != stream.NoVertex {
			last = v
		}
		if next := t.Vertex[path[i+1]]; next != stream.NoVertex && next != last {
			visit(last, next, upward, reach)
		}
	}
}

// Announce notes a path from [Metric.Path].
func (r *Router) Announce(t *Tree, path []uint32) {
	if r.legs == nil {
		r.legs = map[uint32]map[uint32][]uint32{}
		r.reaches = map[uint32]float64{}
	}
	eachLeg(t, path, func(lower, upper uint32, upward bool, reach float64) {
		if !upward {
			lower, upper = upper, lower
		}
		if r.legs[upper] == nil {
			r.legs[upper] = map[uint32][]uint32{}
		}
		r.legs[upper][lower], r.reaches[upper] = nil, max(r.reaches[upper], reach)
	})
}

// ErrNoPath reports that a tree joins vertices that the graph does not.
var ErrNoPath = errors.New("the graph has no path")

// Search finds the announced legs, with one search per vertex that they lead up to.
func (r *Router) Search(ctx context.Context, oracle sssp.Oracle) error {
	for _, upper := range slices.Sorted(maps.Keys(r.legs)) {
		// Trees of other kinds may need more than the reach.
		for _, radius := range []float64{r.reaches[upper], math.Inf(1)} {
			forest, err := oracle.Explore(ctx, sssp.Search{Starts: []sssp.Start{{Vertex: upper}}, Radius: radius})
			if err != nil {
				return err
			}
			lower, missing := r.trace(forest, r.legs[upper])
			if !missing {
				break
			}
			if math.IsInf(radius, 1) {
				return fmt.Errorf("%w from %q to %q", ErrNoPath, oracle.Vertices().ID(lower), oracle.Vertices().ID(upper))
			}
		}
	}
	return nil
}

// trace fills in the paths that a forest has, and returns a vertex that it lacks.
func (r *Router) trace(forest *sssp.Forest, paths map[uint32][]uint32) (lower uint32, missing bool) {
	for _, v := range forest.Order {
		if path, wanted := paths[v]; wanted && path == nil {
			for x := v; x != stream.NoVertex; x = forest.Parent[x] {
				path = append(path, x)
				if r.OnEdge != nil && forest.Parent[x] != stream.NoVertex {
					r.OnEdge(forest.Parent[x], x, forest.Length[x])
				}
			}
			paths[v] = path
		}
	}
	for v, path := range paths {
		if path == nil {
			return v, true
		}
	}
	return 0, false
}

// Walk returns the vertices of an announced path's walk, after [Router.Search].
func (r *Router) Walk(t *Tree, path []uint32) []uint32 {
	if path == nil {
		return nil
	}
	walk := []uint32{t.Vertex[path[0]]}
	eachLeg(t, path, func(from, to uint32, upward bool, _ float64) {
		if upward {
			walk = append(walk, r.legs[to][from][1:]...)
			return
		}
		for _, v := range slices.Backward(r.legs[from][to][:len(r.legs[from][to])-1]) {
			walk = append(walk, v)
		}
	})
	return walk
}
