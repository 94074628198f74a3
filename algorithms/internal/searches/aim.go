package searches

import "math"

// An Aim ends a search as soon as its targets are close enough. The other vertices' distances
// are then lengths of real paths, but may be too long.
type Aim struct {
	Targets []uint32
	// Epsilon is the relative error allowed.
	Epsilon float64
	// Remaining, if set, is at most the distance from v to the nearest target. Along an edge, it
	// may fall by no more than the edge's length. It steers a search of a graph that is whole.
	Remaining func(v uint32) float64
}

// limit returns the distance from which on no path is of interest. Once all shorter paths are
// known, a target is either exact, or truly that far away and so within 1 + Epsilon.
func (a *Aim) limit(distance func(v uint32) float64) float64 {
	farthest := 0.0
	for _, target := range a.Targets {
		farthest = max(farthest, distance(target))
		if math.IsInf(farthest, 1) {
			break
		}
	}
	return farthest / (1 + a.Epsilon)
}
