package mbf

import (
	"math"

	"streamrun/internal/bulk"
)

// A guide tells the loop the order in which an algorithm's states become final. That saves
// time, and never changes the result.
type guide[M any] interface {
	// news returns the earliest place in that order that a state has gained, or +Inf. It is not negative.
	news(before, after M) float64
}

// A distanceGuide's places are sums of lengths. The loop then holds the edges of least slack, which saves passes.
type distanceGuide[M any] interface {
	guide[M]
	// nearest returns the least distance in a state, or +Inf.
	nearest(x M) float64
	// prefetch starts loading a state into the cache.
	prefetch(x M)
	// mostHops returns the edges of the walk in a state that has the most.
	mostHops(x M) uint32
	// slack returns by how much an edge fails to shorten a distance, as a [loop.Rating] has it.
	slack(from, to M, length float64) float64
}

// slackOf compares a distance with the one that it must beat. Where there is none yet, the least comes first.
func slackOf(distance, known float64) float64 {
	if math.IsInf(known, 1) {
		return -1 / distance
	}
	return distance - known
}

// walksGuide is the guide of [ShortestWalks].
type walksGuide struct{}

func (walksGuide) nearest(x []Walk) float64 {
	if len(x) == 0 {
		return math.Inf(1)
	}
	return x[0].Length
}

func (walksGuide) prefetch(x []Walk) {
	if len(x) > 0 {
		bulk.Prefetch(&x[0])
		bulk.Prefetch(&x[len(x)-1])
	}
}

func (walksGuide) mostHops(x []Walk) (most uint32) {
	for _, w := range x {
		most = max(most, w.Hops)
	}
	return most
}

func (walksGuide) news(before, after []Walk) float64 {
	for i, w := range after {
		if i == len(before) || !equallyLong(w, before[i]) {
			return w.Length
		}
	}
	return math.Inf(1)
}

// slack needs only the shortest walks, since the k best to a vertex end in the k edges that come closest to its best.
func (g walksGuide) slack(from, to []Walk, length float64) float64 {
	if len(from) == 0 {
		return math.Inf(1)
	}
	return slackOf(from[0].Length+length, g.nearest(to))
}

// nearestGuide is the guide of [Nearest].
type nearestGuide struct {
	k      int
	radius float64
}

func (nearestGuide) nearest(x Map) float64 { return leastGained(nil, x) }

func (nearestGuide) prefetch(x Map) {
	if len(x) > 0 {
		bulk.PrefetchAll(x)
	}
}

func (nearestGuide) mostHops(x Map) (most uint32) {
	for _, e := range x {
		most = max(most, e.Hops)
	}
	return most
}

func (nearestGuide) news(before, after Map) float64 { return leastGained(before, after) }

func leastGained(before, after Map) float64 {
	least := math.Inf(1)
	for _, e := range after {
		before = before.from(e.Source)
		if len(before) == 0 || !equallyFar(before[0], e) {
			least = min(least, e.Distance)
		}
	}
	return least
}

func (g nearestGuide) slack(from, to Map, length float64) float64 {
	least, bar := math.Inf(1), g.radius // for a source that is not among the vertex's own
	if len(to) > 0 && len(to) >= g.k {
		bar = 0
		for i := range to {
			bar = max(bar, to[i].Distance)
		}
	}
	for _, e := range from {
		known := bar
		if to = to.from(e.Source); len(to) > 0 && to[0].Source == e.Source {
			known = to[0].Distance
		}
		least = min(least, slackOf(e.Distance+length, known))
	}
	return least
}

// widestGuide is the guide of [Widest].
type widestGuide struct{}

func (widestGuide) news(before, after Map) float64 {
	if width := -leastGained(before, after); width > 0 {
		return 1 / width
	}
	return math.Inf(1)
}

// from drops the entries before a source's place.
func (m Map) from(source uint32) Map {
	for len(m) > 0 && m[0].Source < source {
		m = m[1:]
	}
	return m
}
