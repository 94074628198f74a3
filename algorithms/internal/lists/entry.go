package lists

import (
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
)

// An Entry is a path from a centre.
type Entry struct {
	Rank uint32
	// via is the vertex before this one on the path, and the fresh flag.
	via      uint32
	Distance float64
}

// fresh marks an entry that has not been carried along the edges in memory yet.
const fresh = 1 << 31

// NewEntry returns an entry that came from the given vertex.
func NewEntry(rank, via uint32, distance float64) Entry { return Entry{rank, via, distance} }

// Via returns the vertex that the entry came from. A centre's own entry names the centre.
func (e Entry) Via() uint32 { return e.via &^ fresh }

func (e Entry) isFresh() bool { return e.via&fresh != 0 }

// A pass reads ranks and distances without a lock.
func (e *Entry) loadRank() uint32      { return atomic.LoadUint32(&e.Rank) }
func (e *Entry) loadDistance() float64 { return bulk.Load(&e.Distance) }

func (e *Entry) set(to Entry) {
	if e.Rank != to.Rank {
		atomic.StoreUint32(&e.Rank, to.Rank)
	}
	e.via = to.via
	bulk.Store(&e.Distance, to.Distance)
}

// A List has its entries by rising rank. In an LE list the distances then fall, down to 0.
type List []Entry

// Find returns the entry of a rank.
func (l List) Find(rank uint32) (Entry, bool) {
	for _, e := range l {
		if e.Rank >= rank {
			return e, e.Rank == rank
		}
	}
	return Entry{}, false
}

// Nearest returns the distance to the nearest centre up to a rank, or +Inf.
func (l List) Nearest(rank uint32) float64 { return l.bound(rank, rank) }

// bound returns the distance that a centre must beat: its own, or the least in earlier tiers.
func (l List) bound(rank, tierStart uint32) float64 {
	bound := math.Inf(1)
	for i := 0; i < len(l) && l[i].Rank <= rank; i++ {
		if l[i].Rank < tierStart || l[i].Rank == rank {
			bound, _ = bulk.Ordered(bound, l[i].Distance)
		}
	}
	return bound
}
