package kmedian

import (
	"cmp"
	"math"
	"slices"

	"streamrun/algorithms/tree"
	"streamrun/stream"
)

// OnTree returns k medians that are optimal for vertices of the given weights in a tree
// such as a textbook FRT tree: the images are leaves, those under one root are equally far
// from it, and parents come first. Vertices of weight 0 are chosen last.
//
// In such a tree, a subtree without a median pays for its top edge twice per unit of weight,
// once up and once on the way down elsewhere. So a median saves the worth of the edges
// above it that no other has saved. One bottom-up recurrence finds the most valuable path
// below each node, which splits the tree into paths, and the k best of those are optimal.
func OnTree(t *tree.Tree, weights []float64, k int) []uint32 {
	type path struct {
		worth  float64
		median uint32
	}
	below, best := make([]float64, len(t.Parent)), make([]path, len(t.Parent))
	for node := range best {
		best[node].worth = -1
	}
	for v, node := range t.Image {
		below[node] = weights[v]
		best[node] = path{0, uint32(v)}
	}
	better := func(a, b path) int {
		return cmp.Or(cmp.Compare(b.worth, a.worth), cmp.Compare(weights[b.median], weights[a.median]))
	}
	paths := make([]path, 0, len(t.Image))
	for node := len(t.Parent) - 1; node >= 0; node-- {
		own, parent := best[node], t.Parent[node]
		if parent == stream.NoVertex {
			if below[node] > 0 {
				own.worth = math.Inf(1)
			}
			paths = append(paths, own)
			continue
		}
		own.worth += below[node] * t.Length[node]
		below[parent] += below[node]
		if better(own, best[parent]) < 0 {
			own, best[parent] = best[parent], own
		}
		if own.worth >= 0 {
			paths = append(paths, own)
		}
	}
	slices.SortStableFunc(paths, better)
	medians := make([]uint32, min(k, len(paths)))
	for i := range medians {
		medians[i] = paths[i].median
	}
	return medians
}
