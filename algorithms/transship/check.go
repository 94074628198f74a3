package transship

import (
	"math"
	"sync"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A checker tests potentials against every edge, and keeps the ratio that they certify. It is
// the part of a [core.Kernel] that both methods share.
type checker struct {
	graph   *core.Graph
	epsilon float64
	// ratio is the least that is certified. It holds for every later flow too, because costs only fall.
	ratio float64

	potentials []potential
	lowest     float64 // of the potentials
	// claim is the ratio that holds if no edge is too short for the potentials.
	claim float64
	// tolerance is the share of its length by which an edge may be too short without counting as a violation.
	tolerance float64

	mu sync.Mutex
	// worst is the greatest difference of potentials over an edge's length, and at least 1.
	worst float64
	// best has each vertex's most gainful edge in the last pass, which ensures progress
	// under any budget.
	best  []candidate
	locks bulk.Locks
}

func newChecker(g *core.Graph, n int, epsilon float64) *checker {
	return &checker{graph: g, epsilon: epsilon, ratio: math.Inf(1), potentials: bulk.Make[potential](n), best: bulk.Make[candidate](n)}
}

func (c *checker) release() {
	bulk.Release(c.potentials)
	bulk.Release(c.best)
}

func (c *checker) goodEnough() bool { return c.ratio <= 1+c.epsilon }

type candidate struct {
	from         uint32
	length, gain float64
}

// The shares of a length and of a [potential] that may be rounding errors: some thousand times their last digits.
const lengthNoise, potentialNoise = 1e-12, 1e-26

// gainOf returns by how much the potential rises along an edge beyond its length, or 0
// if that is within rounding.
func gainOf(from, to potential, length float64) float64 {
	if gain := to.minus(from) - length; gain > lengthNoise*length+potentialNoise*math.Abs(to.high) {
		return gain
	}
	return 0
}

func ratioOf(gain, length float64) float64 {
	if gain == 0 {
		return 1
	}
	return 1 + gain/math.Abs(length)
}

// propose sets the potentials to be checked. The claim is the flow's cost over their value.
func (c *checker) propose(claim, tolerance float64, potentialOf func(v uint32) potential) {
	c.claim = claim
	c.tolerance = tolerance
	c.worst = 1
	c.lowest = math.Inf(1)
	clear(c.best)
	for v := range c.potentials {
		c.potentials[v] = potentialOf(uint32(v))
		c.lowest = min(c.lowest, c.potentials[v].high)
	}
}

// resolves reports whether the ratio can be trusted: the gains that passed for rounding errors are
// no noticeable part of the cost.
func (c *checker) resolves(amounts []float64, cost float64) bool {
	const noticeable = 1e-9
	noise := 0.0
	for v, p := range c.potentials {
		noise += potentialNoise * math.Abs(p.high) * math.Abs(amounts[v])
	}
	return cost == 0 || math.IsInf(c.ratio, 1) || noise <= noticeable*cost
}

// checkWhole checks the potentials of a graph that is in memory.
func (c *checker) checkWhole() {
	for v, to := range c.potentials {
		for _, arcs := range c.graph.Sketch().Arcs(uint32(v)) {
			for _, arc := range arcs {
				gain := gainOf(c.potentials[arc.To], to, arc.Length())
				c.worst = max(c.worst, ratioOf(gain, arc.Length()))
			}
		}
	}
	c.Certify()
}

// Certify implements [passes.Certifier].
func (c *checker) Certify() float64 {
	c.ratio = min(c.ratio, c.claim*c.worst)
	return c.ratio
}

// Landmark implements [core.Landmarked].
func (c *checker) Landmark(v uint32) float64 { return c.potentials[v].high - c.lowest }

// Checker implements [core.Kernel].
func (c *checker) Checker() loop.Checker {
	var rises []float64
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		worst := 1.0
		rises = bulk.Resize(rises, len(b.Length))
		for i := range rises { // in a loop without branches, whose cache misses overlap
			rises[i] = c.potentials[b.Dst[i]].minus(c.potentials[b.Src[i]])
		}
		for i, rise := range rises {
			u, v, length := b.Src[i], b.Dst[i], b.Length[i]
			slack := length - math.Abs(rise)
			ratings[i].Lower(slack, rise < 0)
			if slack >= 0 {
				continue
			}
			if rise < 0 {
				u, v = v, u
			}
			gain := gainOf(c.potentials[u], c.potentials[v], length)
			worst = max(worst, ratioOf(gain, length))
			if ratioOf(gain, length) > 1+c.tolerance {
				violations++
				c.consider(v, candidate{u, length, gain})
			}
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		c.worst = max(c.worst, worst)
		return violations
	}
}

func (c *checker) consider(v uint32, edge candidate) {
	lock := c.locks.Of(v)
	lock.Lock()
	defer lock.Unlock()
	if edge.gain > c.best[v].gain {
		c.best[v] = edge
	}
}
