package frt

import (
	"iter"
	"slices"

	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/internal/random"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// An Entry of v's LE list is a centre that is strictly closer to v than every
// vertex of lower rank.
type Entry struct {
	Center uint32
	// Rank is the centre's place in the random order, from 0.
	Rank     uint32
	Distance float64
}

// Lists holds the LE lists of all vertices for one random order.
type Lists struct {
	// Exact is false if the engine ran out of passes first. The distances are
	// then lengths of real paths, though perhaps not of the shortest. The tree
	// still never shortens a distance, but its stretch has no bound.
	Exact bool
	// Ratio bounds the distances over the graph's, if Exact. Above 1, the lists are
	// those of a slightly longer metric.
	Ratio float64
	// Figures holds the method's own measurements, by name.
	Figures map[string]float64

	beta   float64  // the random scale of the tree's levels, in [1, 2)
	byRank []uint32 // the order
	kernel *lists.Lists
	local  []uint32 // the kernel's number for each vertex, or nil if that is its own
}

// numberOf returns the number by which the kernel knows v.
func (l *Lists) numberOf(v uint32) uint32 {
	if l.local != nil {
		return l.local[v]
	}
	return v
}

func (l *Lists) list(v uint32) lists.List { return l.kernel.Of(l.numberOf(v)) }

// first returns the kernel's numbers for the first vertices of the order.
func (l *Lists) first(count int) []uint32 {
	if l.local == nil {
		return l.byRank[:count]
	}
	numbers := make([]uint32, count)
	for rank := range numbers {
		numbers[rank] = l.local[l.byRank[rank]]
	}
	return numbers
}

// Of returns v's list from the nearest centre, at distance 0, to the farthest.
func (l *Lists) Of(v uint32) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for _, e := range slices.Backward(l.list(v)) {
			if !yield(Entry{l.byRank[e.Rank], e.Rank, e.Distance}) {
				return
			}
		}
	}
}

// drawOrder returns a sample's random choices, without lists yet.
func drawOrder(vertices *stream.Vertices, seed uint64, sample int) *Lists {
	seed = random.Seed(seed, sample)
	return &Lists{Ratio: 1, beta: 1 + float64(seed>>12)/(1<<52), byRank: random.Order(vertices, seed)}
}

// begin starts each list with its own vertex.
func (l *Lists) begin(detours lists.Detours) (err error) {
	n := len(l.byRank)
	l.kernel, err = lists.New(n, detours.Entries(n), lists.Options{Order: l.first(n), Detours: detours})
	return err
}

func (l *Lists) release() {
	l.kernel.Release()
	bulk.Release(l.byRank)
	*l = Lists{}
}
