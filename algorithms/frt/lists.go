package frt

import (
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"streamrun/algorithms/internal/random"
	"streamrun/internal/bulk"
	"streamrun/sketch"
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
	lists  []list
	slab   []entry // the lists' first storage
	room   int     // in the slab, per list
	// reach sums up each list for readers that hold no lock.
	reach []atomic.Uint64
}

// Of returns v's list from the nearest centre, at distance 0, to the farthest.
func (l *Lists) Of(v uint32) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for _, e := range slices.Backward(l.lists[v]) {
			if !yield(Entry{l.byRank[e.rank], e.rank, e.distance}) {
				return
			}
		}
	}
}

// roomFor returns a capacity that most lists of n vertices stay within.
func roomFor(n int) int { return int(math.Log(float64(n+1))) + 3 }

// listBytes is the memory per vertex of one order's lists, overflow included.
func listBytes(n int) int { return 16*roomFor(n)*4/3 + 24 + 8 + 4 }

// newLists draws an order and starts each list with its own vertex.
func newLists(vertices *stream.Vertices, seed uint64, sample int) *Lists {
	seed = random.Seed(seed, sample)
	order := random.Order(vertices, seed)
	l := emptyLists(len(order))
	l.beta, l.byRank = 1+float64(seed>>12)/(1<<52), order
	for rank, v := range order {
		l.insert(v, entry{rank: uint32(rank), via: v | fresh})
	}
	return l
}

func emptyLists(n int) *Lists {
	room := roomFor(n)
	l := &Lists{Ratio: 1, room: room, lists: bulk.Make[list](n), slab: bulk.Make[entry](n * room), reach: bulk.Make[atomic.Uint64](n)}
	for v := range l.lists {
		l.lists[v] = l.slab[v*room : v*room : (v+1)*room]
	}
	return l
}

// insert adds e, which must beat v's bound for its rank, to v's list.
func (l *Lists) insert(v uint32, e entry) {
	l.lists[v] = l.lists[v].with(e)
	if l.lists[v][0].rank == e.rank {
		l.reach[v].Store(uint64(e.rank)<<32 | uint64(uint32(sketch.ScoreOf(e.distance))))
	}
}

// tooLong reports that an edge cannot matter to either endpoint: both lists
// begin with the same centre, and it is closer to both than the edge is long.
func (l *Lists) tooLong(u, v uint32, length sketch.Score) bool {
	a, b := l.reach[u].Load(), l.reach[v].Load()
	return a>>32 == b>>32 && length > sketch.Score(max(a, b))
}

func (l *Lists) release() {
	bulk.Release(l.slab)
	bulk.Release(l.reach)
	bulk.Release(l.byRank)
	*l = Lists{}
}
