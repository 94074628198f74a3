package tsd

import "math"

// parameters are a round's lengths, most of them multiples of the mean head
// start, which the paper calls 1/β.
type parameters struct {
	headStart float64
	longest   float64 // of the edges that may join a cluster
	margin    float64
	// border is where along an edge between two cells the margin starts: at its
	// ends (0), or at its middle (0.5).
	border  float64
	epsilon float64
}

// forClusters returns the parameters for splitting clusters of up to n vertices.
func (c Constants) forClusters(n int, diameter float64) parameters {
	logN := math.Log(float64(max(n, 3)))
	if c == Paper {
		const c = 4
		headStart := diameter / (3 * c * logN)
		return parameters{headStart: headStart, longest: headStart / 40, margin: headStart / 4, epsilon: 1 / (c * logN * logN)}
	}
	// The margin need only exceed the solver's error, which is at most epsilon
	// times the greatest head start. Measured from the middle of an edge, it
	// spares edges that are too long for that error to matter.
	const margin = 1.0 / 32
	headStart := diameter / max(logN, 5) // below 5, most cells of small clusters are too wide
	return parameters{headStart: headStart, longest: 2 * headStart, margin: headStart * margin, border: 0.5, epsilon: margin / logN}
}

// narrowed returns the parameters for smaller cells.
func (p parameters) narrowed() parameters {
	const factor = 0.85
	p.headStart = factor * p.headStart
	p.longest = factor * p.longest
	p.margin = factor * p.margin
	return p
}
