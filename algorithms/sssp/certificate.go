package sssp

import (
	"cmp"
	"math"
	"slices"
)

// aboveOne is the least ratio of a violation, so that rounding cannot pass one as exact.
const aboveOne = 1 + 0x1p-52

// A verdict sums up the edges that offer a shorter path than the one known.
type verdict struct {
	violations int64   // those beyond the tolerance
	worst      float64 // the greatest (d(v) - d(u)) / length, or 0
}

// judge records an edge with du + length < dv, and reports whether it is
// beyond the tolerance.
func (v *verdict) judge(du, dv, length, epsilon float64) bool {
	ratio := max((dv-du)/math.Abs(length), aboveOne)
	v.worst = max(v.worst, ratio)
	if ratio <= 1+epsilon {
		return false
	}
	v.violations++
	return true
}

func (v *verdict) merge(other verdict) {
	v.violations += other.violations
	v.worst = max(v.worst, other.worst)
}

// Violations implements [passes.Checker].
func (v *verdict) Violations() int64 { return v.violations }

func (v *verdict) worstRatio() float64 { return max(1, v.worst) }

// gapRatio is a second certificate, for when violations are large but rare.
//
// If one edge improves v from checked[v] to improved[v], call that interval a
// gap. Let f(x) be the part of [0, x] outside all gaps. Across any edge,
// f(checked) then rises by at most the length, so it is a lower bound on the
// distance. The ratio x / f(x) peaks where a gap ends.
func gapRatio(checked []probe, improved []float64) float64 {
	var moved []uint32
	for v, d := range improved {
		if d < checked[v].distance {
			if checked[v].distance == unreached {
				return math.Inf(1)
			}
			moved = append(moved, uint32(v))
		}
	}
	slices.SortFunc(moved, func(a, b uint32) int { return cmp.Compare(improved[a], improved[b]) })

	ratio, outside, end := 1.0, 0.0, 0.0
	for _, v := range moved {
		outside += max(0, improved[v]-end)
		end = max(end, checked[v].distance)
		ratio = max(ratio, end/outside, aboveOne)
	}
	return ratio
}

// fellLessThan is a third certificate, which spares the pass that would find nothing to do.
//
// An edge's slack shrinks by no more than its start's distance falls. So if no distance has
// fallen by threshold since a pass began, the edges in which that pass found so much slack are still
// not violated. If no other edge is either, the distances are exact.
func fellLessThan(threshold float64, before, after []float64) bool {
	const rounding = 0x1p-48 // of a distance; well above what a few additions can lose
	fall, farthest := 0.0, 0.0
	for v, d := range before {
		if d == unreached && after[v] == unreached {
			continue
		}
		fall = max(fall, d-after[v])
		farthest = max(farthest, d)
	}
	return fall+farthest*rounding < threshold*(1-rounding)
}
