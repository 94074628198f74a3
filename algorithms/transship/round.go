package transship

// This file rounds a network's flow to a forest.

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// round returns a spanning forest on which the demands cost no more than in the last step,
// within the solver's tolerance.
func (w *network) round(ctx context.Context) (*tree.Tree, error) {
	isHeavy := w.heaviestForest()
	heavy := w.forestOf(isHeavy)
	chosen := make([]uint32, len(w.vertex)) // the edge in the place above each node
	defer bulk.Release(chosen)
	for i, e := range w.edges {
		if isHeavy[i] {
			chosen[max(heavy.Image[e.U], heavy.Image[e.V])] = uint32(i)
		}
	}
	inflow := w.leftToForest(heavy, isHeavy)
	forest := newFlowForest(heavy, func(node int) (float32, float64) {
		return w.price(int(chosen[node])), inflow[heavy.Vertex[node]]
	})
	defer bulk.Release(forest.links)
	inForest := slices.Clone(isHeavy)
	for i, e := range w.edges {
		const edgesPerLook = 1 << 10 // at the context, which is slow to ask
		if i%edgesPerLook == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		from, to, flow := heavy.Image[e.U], heavy.Image[e.V], w.current(i)
		if isHeavy[i] || flow == 0 {
			continue
		}
		if flow < 0 {
			from, to = to, from
		}
		if place := forest.absorb(from, to, w.price(i), math.Abs(flow)); place != none {
			inForest[chosen[place]] = false
			inForest[i] = true
			chosen[place] = uint32(i)
		}
	}
	rounded := w.forestOf(inForest)
	for node, x := range rounded.Vertex {
		rounded.Vertex[node] = w.vertex[x]
		rounded.Image[w.vertex[x]] = uint32(node)
	}
	return rounded, nil
}

// heaviestForest marks the edges of the spanning forest with the most flow.
func (w *network) heaviestForest() []bool {
	keys := make([]uint64, len(w.edges)) // the flow, inverted, and then the edge
	defer bulk.Release(keys)
	for i := range keys {
		keys[i] = uint64(^math.Float32bits(w.flows[i]))<<32 | uint64(i)
	}
	slices.Sort(keys)
	var joined sketch.Partition
	joined.Grow(len(w.vertex))
	isHeavy := make([]bool, len(w.edges))
	for _, key := range keys {
		i := uint32(key)
		isHeavy[i] = joined.Union(w.edges[i].U, w.edges[i].V) != none
	}
	return isHeavy
}

// forestOf returns the forest of the marked edges, with parents first.
func (w *network) forestOf(isMarked []bool) *tree.Tree {
	n := len(w.vertex)
	edges := collect.Room(n)
	for i, e := range w.edges {
		if isMarked[i] {
			edges.Append(e.U, e.V, w.lengths[i])
		}
	}
	return tree.Spanning(n, edges)
}

// leftToForest returns what must enter each vertex's subtree, beside the currents outside the forest.
func (w *network) leftToForest(t *tree.Tree, inForest []bool) []float64 {
	left := w.scratch
	copy(left, w.demands)
	for i, e := range w.edges {
		if !inForest[i] {
			left[e.V] -= w.current(i)
			left[e.U] += w.current(i)
		}
	}
	for node, x := range slices.Backward(t.Vertex) {
		if t.Parent[node] != none {
			left[t.Vertex[t.Parent[node]]] += left[x]
		}
	}
	return left
}
