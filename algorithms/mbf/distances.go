package mbf

import (
	"cmp"
	"math"
	"slices"

	"streamrun/stream"
)

// An Entry is the best walk known from one source.
type Entry struct {
	// Source is the source's index in the list that the algorithm was given.
	Source uint32
	// Via is the previous vertex on the walk, or [stream.NoVertex].
	Via      uint32
	Hops     uint32
	Distance float64
}

// better breaks ties by hops, so that following Via cannot go in a circle.
func (e *Entry) better(other *Entry) bool {
	if e.Distance != other.Distance {
		return e.Distance < other.Distance
	}
	return e.Hops < other.Hops || e.Hops == other.Hops && e.Via < other.Via
}

// A Map is a vertex's entries, by rising Source.
type Map []Entry

const entryBytes = 24

// MapBytes is the memory of a run per entry: two copies, with room to grow.
const MapBytes = 3 * entryBytes

// Find returns the entry of a source.
func (m Map) Find(source uint32) (Entry, bool) {
	if i, ok := slices.BinarySearchFunc(m, source, func(e Entry, source uint32) int { return cmp.Compare(e.Source, source) }); ok {
		return m[i], true
	}
	return Entry{}, false
}

// Distances finds every vertex's distance from each of some distinct sources. The
// other algorithms on maps are this one with a filter.
func Distances(n int, sources []uint32) Algorithm[Map] {
	index := slices.Repeat([]uint32{stream.NoVertex}, n)
	for i, v := range sources {
		index[v] = uint32(i)
	}
	return Algorithm[Map]{
		Initial: func(v uint32) Map {
			if index[v] == stream.NoVertex {
				return nil
			}
			return Map{{Source: index[v], Via: stream.NoVertex}}
		},
		Propagate: func(into, x Map, from uint32, length float64) Map {
			into = append(into[:0], x...)
			for i := range into {
				e := &into[i]
				e.Via = from
				e.Hops++
				e.Distance += length
			}
			return into
		},
		Aggregate: mergeMaps,
		Equal:     slices.Equal[Map],
	}
}

// emptyWithRoom reuses a state's storage, or replaces it by a little more than is needed. Doubling
// would take more than [MapBytes].
func emptyWithRoom[S ~[]E, E any](state S, entries int) S {
	if cap(state) < entries {
		return make(S, 0, entries+entries/4+1)
	}
	return state[:0]
}

func mergeMaps(into, a, b Map) Map {
	into = emptyWithRoom(into, max(len(a), len(b)))
	i, j := 0, 0
	for i < len(a) && j < len(b) {
		switch x, y := &a[i], &b[j]; {
		case x.Source < y.Source:
			into = append(into, *x)
			i++
		case x.Source > y.Source:
			into = append(into, *y)
			j++
		case y.better(x):
			into = append(into, *y)
			i++
			j++
		default:
			into = append(into, *x)
			i++
			j++
		}
	}
	return append(append(into, a[i:]...), b[j:]...)
}

// Nearest is source detection: each vertex's k nearest sources within a radius,
// the earlier source winning a tie.
func Nearest(n int, sources []uint32, k int, radius float64) Algorithm[Map] {
	a := Distances(n, sources)
	a.Filter = func(x Map) Map {
		x = slices.DeleteFunc(x, func(e Entry) bool { return e.Distance > radius })
		if len(x) > k {
			slices.SortFunc(x, ByDistance)
			x = x[:k]
			slices.SortFunc(x, func(a, b Entry) int { return cmp.Compare(a.Source, b.Source) })
		}
		return x
	}
	a.guide = nearestGuide{k, radius}
	return a
}

// quickNearest is [Nearest] for this package's own use. Among paths of equal length and hops, Via may name any.
func quickNearest(n int, sources []uint32, k int, radius float64) Algorithm[Map] {
	a, guide := Nearest(n, sources, k, radius), nearestGuide{k, radius}
	a.Equal = func(a, b Map) bool { return slices.EqualFunc(a, b, equallyFar) }
	a.isFutile = func(from, to Map, length float64) bool { return guide.slack(from, to, length) > 0 }
	return a
}

func equallyFar(a, b Entry) bool {
	return a.Source == b.Source && a.Distance == b.Distance && a.Hops == b.Hops
}

// ByDistance orders entries from near to far.
func ByDistance(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Source, b.Source))
}

// LeastElements finds LE lists: the sources that are strictly closer than all
// earlier ones.
func LeastElements(n int, order []uint32) Algorithm[Map] {
	a := Distances(n, order)
	a.Filter = func(x Map) Map {
		kept, nearest := 0, math.Inf(1)
		for i := range x {
			if x[i].Distance < nearest {
				x[kept], nearest = x[i], x[i].Distance
				kept++
			}
		}
		return x[:kept]
	}
	return a
}

// Widest finds, for each source, the greatest width of a path from it, which is
// the length of its shortest edge. An entry's Distance is minus the width, and it
// keeps no Via or Hops: a widest path need not extend one.
func Widest(n int, sources []uint32) Algorithm[Map] {
	a := Distances(n, sources)
	initial := a.Initial
	a.Initial = func(v uint32) Map {
		x := initial(v)
		for i := range x {
			x[i].Distance = math.Inf(-1)
		}
		return x
	}
	a.Propagate = func(into, x Map, _ uint32, length float64) Map {
		into = append(into[:0], x...)
		for i := range into {
			into[i].Distance = max(into[i].Distance, -length)
		}
		return into
	}
	a.guide = widestGuide{}
	return a
}
