package frt

import (
	"math"
	"slices"
)

type entry struct {
	rank uint32
	// via is the neighbour that the entry came from, and the fresh flag.
	via      uint32
	distance float64
}

// fresh marks an entry that has not been carried along the sketch's edges yet.
// Vertex numbers leave this bit free.
const fresh = 1 << 31

// A list has rising ranks and strictly falling distances, down to 0.
type list []entry

// bound returns the distance that a centre must beat to enter the list.
func (l list) bound(rank uint32) float64 {
	bound := math.Inf(1)
	for _, e := range l {
		if e.rank > rank {
			break
		}
		bound = e.distance
	}
	return bound
}

// with inserts e and drops the entries that it dominates.
func (l list) with(e entry) list {
	from := 0
	for from < len(l) && l[from].rank < e.rank {
		from++
	}
	to := from
	for to < len(l) && l[to].distance >= e.distance {
		to++
	}
	if to == from && len(l) == cap(l) {
		const step = 4 // doubling would waste most of the memory
		l = append(make(list, 0, len(l)+step), l...)
	}
	return slices.Replace(l, from, to, e)
}

// slack returns how close an entry of from, carried over an edge, comes to
// entering l: the least ratio of its distance to its bound, less one. It is
// negative exactly if some entry does enter.
func (l list) slack(from list, length float64) float64 {
	least := math.Inf(1)
	next, bound := 0, math.Inf(1)
	for _, e := range from {
		for next < len(l) && l[next].rank <= e.rank {
			bound = l[next].distance
			next++
		}
		distance := e.distance + length
		if distance < bound {
			return -1
		}
		if ratio := (distance - bound) / bound; ratio < least {
			least = ratio
		}
	}
	return least
}

// dependsOn reports whether an entry came from neighbour u.
func (l list) dependsOn(u uint32) bool {
	for _, e := range l {
		if e.via&^fresh == u {
			return true
		}
	}
	return false
}
