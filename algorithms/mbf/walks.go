package mbf

import (
	"cmp"
	"math"
	"slices"

	"streamrun/stream"
)

// A Walk is a way from the source, which may repeat vertices.
type Walk struct {
	Length float64
	Hops   uint32
	// identity is a hash of the vertices and lengths passed. It tells a second walk
	// of the same length from the first one heard of again.
	identity uint64
}

func compareWalks(a, b Walk) int {
	if a.Length != b.Length {
		return cmp.Compare(a.Length, b.Length)
	}
	return cmp.Or(cmp.Compare(a.Hops, b.Hops), cmp.Compare(a.identity, b.identity))
}

func equallyLong(a, b Walk) bool { return a.Length == b.Length && a.Hops == b.Hops }

func mergeWalks(into, a, b []Walk) []Walk {
	into = emptyWithRoom(into, max(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch order := compareWalks(b[0], a[0]); {
		case order < 0:
			a, b = b, a
		case order == 0:
			b = b[1:]
		}
		into = append(into, a[0])
		a = a[1:]
	}
	return append(append(into, a...), b...)
}

// ShortestWalks finds each vertex's k shortest walks from a source, in order, or
// if distinct, one walk of each of the k shortest lengths. Repeated edges of equal
// length count once.
//
// The problem is posed on walks because the filter is exact there. Keeping k
// simple paths per vertex, as the paper does, can miss the k-th shortest.
func ShortestWalks(source uint32, k int, distinct bool) Algorithm[[]Walk] {
	same := func(a, b Walk) bool { return a == b || distinct && a.Length == b.Length }
	return Algorithm[[]Walk]{
		Initial: func(v uint32) []Walk {
			if v != source {
				return nil
			}
			return []Walk{{}}
		},
		Propagate: func(into, x []Walk, from uint32, length float64) []Walk {
			into = into[:0]
			for _, w := range x {
				next := Walk{Length: w.Length + length, Hops: w.Hops + 1}
				if !distinct {
					next.identity = stream.IntID(int64(math.Float64bits(length))).Hash(stream.IntID(int64(from)).Hash(w.identity))
				}
				into = append(into, next)
			}
			slices.SortFunc(into, compareWalks)
			return slices.CompactFunc(into, same)
		},
		Aggregate: func(into, a, b []Walk) []Walk {
			return slices.CompactFunc(mergeWalks(into, a, b), same)
		},
		Filter: func(x []Walk) []Walk { return x[:min(k, len(x))] },
		// Trading a walk for one as long would be no progress, and in a graph with many ties would go on for long.
		Equal: func(a, b []Walk) bool { return slices.EqualFunc(a, b, equallyLong) },
		guide: walksGuide{},
	}
}

// quickWalks is [ShortestWalks] for this package's own use.
func quickWalks(source uint32, k int, distinct bool) Algorithm[[]Walk] {
	a := ShortestWalks(source, k, distinct)
	a.isFutile = func(from, to []Walk, length float64) bool {
		if len(from) == 0 || len(to) == 0 || len(to) < k {
			return len(from) == 0
		}
		best, worst := from[0], to[k-1]
		return best.Length+length > worst.Length || best.Length+length == worst.Length && best.Hops+1 >= worst.Hops
	}
	return a
}
