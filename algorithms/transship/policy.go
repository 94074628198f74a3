package transship

// These numbers steer an [approach]. They decide only how fast it gets its certificate, and never
// what that says. They were chosen by counting rounds on grids and on the benchmark's dense families.
const (
	// mostRounds is several times what an epsilon of 0.1 takes. An approach that has not
	// arrived by then is crawling, and the simplex method takes over.
	mostRounds = 64
	// mostChecks is the same for its passes, which usually number three to eight.
	mostChecks = 12
	// stepsPerRound makes a round's electrical flows take about as long as the rest of it.
	stepsPerRound = 4
	// stepsWhenClose often close a gap that is within [roundingReach]. They are tried only once, since
	// a run of such short rounds admits new edges faster than their flows settle.
	stepsWhenClose = 2

	// sketchShare is how much of epsilon may be used up on a partial sketch. The edges
	// outside it will take more.
	sketchShare = 0.7
	// repairShare is how much of epsilon repaired potentials may use up, and still be worth
	// another pass. Each repair loses much less than the one before.
	repairShare = 0.9
	// roundingReach is how many times too wide the electrical flow's gap may be for rounding
	// to be tried. Rounding about halves it.
	roundingReach = 2

	// inertia is the earlier steps' weight in the estimated potentials. Those of one step
	// overshoot wherever an edge is about to gain flow, and the mean does much less.
	inertia = 0.7
	// unsettledSteps start from conductances that know little of the demands. The mean begins with the last of them.
	unsettledSteps = 2
	// feedback is the weight with which feasible potentials go back into the estimate.
	feedback = 0.5

	// An optimal flow needs one edge per vertex. A network keeps a few candidates for it,
	// and has room for two more from each round's shortest paths.
	keptPerVertex = 3
	roomPerVertex = keptPerVertex + 2
	// trialShare is how much of a demand a shortest path is trusted with at first.
	trialShare = 0.2
	// sketchPerTrailEdge leaves three quarters of the slots to other edges, since a trail's take two each.
	sketchPerTrailEdge = 8
	// leastSketchPerVertex is the sketch below which it has little to offer to a network.
	leastSketchPerVertex = 2

	// solverTolerance can be loose, because each step starts from the last one's potentials.
	solverTolerance = 1e-2
	// Spans are kept between these multiples of the mean loaded length, so that the solver
	// converges. Shorter edges are as good as free, and longer ones as good as absent.
	leastSpan, greatestSpan = 1e-3, 1e9
	// dustShare is the part of the mean cost per edge below which no edge's weight falls.
	// It keeps an idle edge within a few steps of carrying flow again.
	dustShare = 1e-3
	// A step's change to an edge's flow is taken half again, within these factors,
	// since the next step would mostly go on in the same direction.
	leastPush, greatestPush = 0.3, 2
)

// isComparable reports whether a cost is so far from overflow and underflow that ratios with it
// have full precision. The simplex method needs no such ratio.
func isComparable(cost float64) bool { return cost > 1e-280 && cost < 1e300 }
