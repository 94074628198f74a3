package lists

import (
	"math"
	"slices"

	"streamrun/stream"
)

// tierGrowth is how many times more centres a hop set has with each tier. A bunch holds about
// that many per tier, and 4 is close to the least total.
const tierGrowth = 4

// HopSetTiers returns the tiers of a hop set among so many centres, in the manner of Thorup and
// Zwick, and the mean length of a bunch.
func HopSetTiers(centers int) (tiers []uint32, entries float64) {
	level := func(rank int) int { return int(math.Log(float64(centers)/float64(rank+1)) / math.Log(tierGrowth)) }
	tiers = []uint32{0}
	for rank := 1; rank < centers; rank++ {
		if level(rank) != level(rank-1) {
			tiers = append(tiers, uint32(rank))
		}
	}
	return tiers, float64(tierGrowth * len(tiers))
}

// HopSet returns the shortcuts that the bunches give. Each centre gets one to the centres of
// its own tier in its bunch, and to the nearest of each earlier tier. Those that are edges
// already are left out.
func (l *Lists) HopSet() stream.Batch {
	ranks := slices.Repeat([]uint32{stream.NoVertex}, l.vertices)
	for rank, v := range l.Order {
		ranks[v] = uint32(rank)
	}
	edges := stream.Batch{Vertices: l.vertices}
	for v, own := range ranks {
		if own == stream.NoVertex {
			continue
		}
		bunch := l.Of(uint32(v))
		for i, e := range bunch {
			center := l.Order[e.Rank]
			if e.Via() != center && l.wantsShortcut(own, bunch, i) {
				edges.Append(uint32(v), center, e.Distance)
			}
		}
	}
	return edges
}

func (l *Lists) wantsShortcut(own uint32, bunch List, i int) bool {
	e := bunch[i]
	tier := l.tierStart(e.Rank)
	if tier == l.tierStart(own) { // the other end may add the same edge
		_, mutual := l.Of(l.Order[e.Rank]).Find(own)
		return !mutual || e.Rank < own
	}
	earlierAsClose := slices.ContainsFunc(bunch[:i], func(other Entry) bool { return other.Distance <= e.Distance })
	laterCloser := slices.ContainsFunc(bunch[i+1:], func(other Entry) bool {
		return other.Distance < e.Distance && l.tierStart(other.Rank) == tier
	})
	return !earlierAsClose && !laterCloser
}
