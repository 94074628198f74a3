package spanner

import (
	"math"
	"math/bits"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

func byLength(e sketch.Edge) uint64 { return math.Float64bits(math.Abs(e.Length)) }

func byEnds(e sketch.Edge) uint64 { return uint64(min(e.From, e.To))<<32 | uint64(max(e.From, e.To)) }

const (
	// digitBits keeps the line that each bucket is being written at in the first-level cache.
	digitBits = 8
	// fewEdges is where sorting by insertion takes less time than clearing the counts of a digit.
	fewEdges = 32
)

// sortEdges is a radix sort, most significant digit first. It works in place, because the
// edges may fill the budget.
func sortEdges(edges []sketch.Edge, key func(sketch.Edge) uint64, workers int) {
	if len(edges) <= fewEdges {
		insertionSort(edges, key)
		return
	}
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, e := range edges {
		k := key(e)
		least = min(least, k)
		most = max(most, k)
	}
	if least == most {
		return
	}
	shift := max(0, bits.Len64(most-least)-digitBits)
	bounds := distribute(edges, key, least, shift)
	if workers == 1 || len(edges) < taskEdges {
		for i := range 1 << digitBits {
			sortEdges(edges[bounds[i]:bounds[i+1]], key, 1)
		}
		return
	}
	shared := bounds // so that only this case takes the bounds off the stack
	bulk.Tasks(workers, 1<<digitBits, func(_, i int) { sortEdges(edges[shared[i]:shared[i+1]], key, 1) })
}

// sortTies orders each run of equally long edges by their lower ends. Those then become stars, and
// the first to be numbered tend to be the hubs, so the forest is shallow.
func sortTies(edges []sketch.Edge, workers int) {
	for len(edges) > 0 {
		run := 1
		for run < len(edges) && edges[run].Length == edges[0].Length {
			run++
		}
		if run > 1 {
			sortEdges(edges[:run], byEnds, workers)
		}
		edges = edges[run:]
	}
}

// distribute groups the edges by the digit (key - least) >> shift, and returns where each group starts.
func distribute(edges []sketch.Edge, key func(sketch.Edge) uint64, least uint64, shift int) (bounds [1<<digitBits + 1]int) {
	for _, e := range edges {
		bounds[(key(e)-least)>>shift+1]++
	}
	for i := range 1 << digitBits {
		bounds[i+1] += bounds[i]
	}
	// Each swap puts one edge in its place. Sweeping on, rather than following the edge
	// that was displaced, keeps the swaps independent, so that their loads overlap.
	next := bounds
	for unplaced := len(edges); unplaced > 0; {
		for group := range 1 << digitBits {
			for i := next[group]; i < bounds[group+1]; i++ {
				place := &next[(key(edges[i])-least)>>shift]
				edges[i], edges[*place] = edges[*place], edges[i]
				*place++
				unplaced--
			}
		}
	}
	return bounds
}

func insertionSort(edges []sketch.Edge, key func(sketch.Edge) uint64) {
	for i := 1; i < len(edges); i++ {
		e, k, j := edges[i], key(edges[i]), i
		for ; j > 0 && key(edges[j-1]) > k; j-- {
			edges[j] = edges[j-1]
		}
		edges[j] = e
	}
}
