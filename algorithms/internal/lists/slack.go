package lists

import (
	"math"

	"streamrun/internal/bulk"
)

// The functions here may read lists that are being changed. They hold distances as their
// bits, which rise with the distance much as its logarithm does. A difference of bits is thus
// a relative slack, without a division, and the least of several takes no branch.

// A slack is negative exactly if an entry, carried over an edge, enters the other end's list.
type slack int64

const (
	noSlack  slack = math.MaxInt64
	infinite int64 = 0x7ff << 52
)

// share returns about the share of its bound by which the entry misses. Equally long paths can differ in
// their sums' last bits, and must still count as ties.
func (s slack) share() float64 {
	const roundingBits = 12
	return float64((s+1<<(roundingBits-1))>>roundingBits) / (1 << (52 - roundingBits))
}

func bitsOf(x float64) int64 { return int64(math.Float64bits(x)) }

func slackOf(distance int64, length float64, bound int64) slack {
	return slack(bitsOf(math.Float64frombits(uint64(distance))+length) - bound)
}

// afterLast is the rank beyond the end of a list.
const afterLast = math.MaxUint32

func (l List) at(i int) (rank uint32, distance int64) {
	if i < len(l) {
		return l[i].loadRank(), bitsOf(l[i].loadDistance())
	}
	return afterLast, 0
}

// slackOfLeastElements walks both lists in order of rank, below a limit. It returns the slack from u to v
// and that from v to u.
//
// A centre's own entry never improves, so an edge need not be held for its sake. It has no part
// in the slacks, and direct reports whether it enters the other list.
func slackOfLeastElements(u, v List, length float64, limit uint32) (forward, backward slack, direct bool) {
	forward = noSlack
	backward = noSlack
	boundU, boundV, shortest := infinite, infinite, bitsOf(math.Abs(length))
	// Neighbours share their far centres, and the processor predicts as much.
	i := 0
	for shared := min(len(u), len(v)) - 1; i < shared; i++ {
		if rank := u[i].loadRank(); rank != v[i].loadRank() || rank >= limit {
			break
		}
		boundU, boundV = bitsOf(u[i].loadDistance()), bitsOf(v[i].loadDistance())
		forward = min(forward, slackOf(boundU, length, boundV))
		backward = min(backward, slackOf(boundV, length, boundU))
	}
	// Once both bounds are below the edge's length, nothing can cross it.
	for j := i; max(boundU, boundV) >= shortest; {
		rankU, distanceU := u.at(i)
		rankV, distanceV := v.at(j)
		if min(rankU, rankV) >= limit {
			break
		}
		if rankU <= rankV {
			boundU = distanceU
		}
		if rankV <= rankU {
			boundV = distanceV
		}
		if min(boundU, boundV) == 0 && shortest > 0 {
			return forward, backward, max(boundU, boundV) > shortest
		}
		i += bulk.One(rankU <= rankV)
		j += bulk.One(rankV <= rankU)
		forward = min(forward, slackOf(boundU, length, boundV))
		backward = min(backward, slackOf(boundV, length, boundU))
	}
	return forward, backward, false
}

// slackOfBunches is [slackOfLeastElements] for tiers of several centres.
func slackOfBunches(u, v List, length float64, tiers []uint32) (forward, backward slack) {
	forward = noSlack
	backward = noSlack
	nearestU, nearestV := infinite, infinite // so far
	aboveU, aboveV := infinite, infinite     // in the earlier tiers
	shortest := bitsOf(math.Abs(length))
	for i, j := 0, 0; max(aboveU, aboveV) >= shortest && (i < len(u) || j < len(v)); {
		rankU, distanceU := u.at(i)
		rankV, distanceV := v.at(j)
		for ; len(tiers) > 0 && tiers[0] <= min(rankU, rankV); tiers = tiers[1:] {
			aboveU = nearestU
			aboveV = nearestV
		}
		switch {
		case rankU == rankV:
			forward = min(forward, slackOf(distanceU, length, distanceV))
			backward = min(backward, slackOf(distanceV, length, distanceU))
			nearestU = min(nearestU, distanceU)
			nearestV = min(nearestV, distanceV)
			i++
			j++
		case rankU < rankV:
			forward = min(forward, slackOf(distanceU, length, aboveV))
			nearestU = min(nearestU, distanceU)
			i++
		default:
			backward = min(backward, slackOf(distanceV, length, aboveU))
			nearestV = min(nearestV, distanceV)
			j++
		}
	}
	return forward, backward
}
