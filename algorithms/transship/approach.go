package transship

import (
	"context"
	"math"

	"streamrun/algorithms/internal/laplacian"
	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
)

// The memory of an [approach] per vertex, beside what it shares with the simplex method.
const (
	networkBytes  = 32 + laplacian.BytesPerVertex + roomPerVertex*(28+laplacian.BytesPerEdge)
	envelopeBytes = 80 + queue.BytesPerVertex // with the estimate, the trail and both kinds of paths
	roundingBytes = 2*64 + 2*roomPerVertex    // the links, and which edges are in the forest

	approachBytesPerVertex = networkBytes + envelopeBytes + roundingBytes
)

// An approach closes in on the least cost from both sides, in rounds of about linear time.
// It is a [loop.Problem].
//
// From above, a [network] reweights an electrical flow, which is then rounded to a forest.
// From below, an [envelope] makes that flow's potentials feasible. The shortest paths that it
// finds on the way are the edges that the network lacks.
type approach struct {
	*checker
	network  *network
	envelope *envelope
	trail    *trail
	amounts  []float64
	rounds   int

	// estimate is a running mean of the network's potentials, in its numbering.
	estimate []float64
	// fromSupplies and fromDemands are the envelope's last shortest paths.
	fromSupplies, fromDemands []arrival

	// forest is the cheapest so far, and routed the flow on it.
	forest *tree.Tree
	routed *Result
	// hasHurried says that a round has taken only [stepsWhenClose].
	hasHurried bool
	// isChecked says that the envelope's heights have been through a pass.
	isChecked bool
	// isOver says that the approach has nothing more to offer.
	isOver bool
}

func newApproach(c *checker, forest *tree.Tree, routed *Result, amounts []float64) *approach {
	n := len(amounts)
	return &approach{
		checker: c, amounts: amounts, forest: forest, routed: routed,
		network: newNetwork(c.sketch, forest, amounts), envelope: newEnvelope(c.sketch, n), trail: newTrail(c.sketch, n),
		estimate: bulk.Make[float64](n), fromSupplies: bulk.Make[arrival](n), fromDemands: bulk.Make[arrival](n),
	}
}

func (a *approach) release() {
	a.network.release()
	a.envelope.release()
	bulk.Release(a.trail.edges)
	bulk.Release(a.estimate)
	bulk.Release(a.fromSupplies)
	bulk.Release(a.fromDemands)
}

// Solve implements [loop.Problem].
func (a *approach) Solve(ctx context.Context) error {
	if a.Certified() {
		return nil
	}
	if a.isChecked {
		a.envelope.repair(a.best)
		a.trace(a.fromSupplies, 1)
		a.network.admit(a.fromSupplies)
		if a.gap() <= 1+repairShare*a.epsilon {
			return nil
		}
		a.feedBack()
		a.spread()
	}
	allowed := a.epsilon
	if !a.sketch.Complete() {
		allowed *= sketchShare
	}
	for a.rounds < mostRounds && isComparable(a.routed.Cost) {
		if err := a.advance(ctx, allowed); err != nil {
			return err
		}
		if a.gap() > 1+allowed {
			continue
		}
		if a.sketch.Complete() {
			a.propose(a.gap(), a.potential)
			a.checkSketch()
			a.isOver = true
		}
		return nil
	}
	a.isOver = true
	return nil
}

// Certified implements [loop.Problem].
func (a *approach) Certified() bool { return a.isOver || a.goodEnough() }

// Check implements [loop.Problem].
func (a *approach) Check(ctx context.Context) error {
	a.isChecked = true
	a.propose(a.gap(), a.potential)
	a.rescoreSketch()
	a.trail.pin(a.sketch)
	return a.checkStream(ctx, 0)
}

func (a *approach) potential(v uint32) potential { return potential{high: a.envelope.height[v]} }

// advance takes one round. It rounds the flow only if that is needed to bring the gap within 1+allowed, and may do so.
func (a *approach) advance(ctx context.Context, allowed float64) error {
	w := a.network
	if a.rounds > 0 {
		w.prune()
		w.admit(a.fromSupplies)
		w.admit(a.fromDemands)
	}
	a.rounds++
	steps := stepsPerRound
	if a.rounds > 1 && !a.hasHurried && a.gap() <= 1+roundingReach*allowed {
		steps = stepsWhenClose
		a.hasHurried = true
	}
	for range steps {
		if err := w.step(ctx); err != nil {
			return err
		}
		kept := inertia * float64(bulk.One(w.steps > unsettledSteps))
		for x, p := range w.potentials {
			a.estimate[x] = kept*a.estimate[x] + (1-kept)*asHeight(p*w.lengthUnit)
		}
	}
	a.spread()
	isFar := w.cost > (1+roundingReach*allowed)*a.value()
	if isFar && a.rounds < mostRounds || a.gap() <= 1+allowed {
		return nil
	}
	forest, err := w.round(ctx)
	if err != nil {
		return err
	}
	routed, err := route(forest, a.amounts, a.engine.Vertices())
	if err == nil && routed.Cost < a.routed.Cost {
		if !math.IsInf(a.ratio, 1) { // the lower bound stands
			a.ratio = max(1, a.ratio*(routed.Cost/a.routed.Cost))
		}
		a.forest = forest
		a.routed = routed
	}
	return err
}

// spread makes the estimate feasible. The supplies go as low as the demands' estimates let them,
// and then the demands as high as the supplies do.
func (a *approach) spread() {
	w, e := a.network, a.envelope
	for v, x := range w.index {
		e.height[v] = -a.estimate[x]
	}
	e.spread(func(v int) bool { return a.amounts[v] > 0 })
	a.trace(a.fromDemands, -1)
	for v, height := range e.height {
		e.height[v] = -height
	}
	e.spread(func(v int) bool { return a.amounts[v] < 0 })
	a.trace(a.fromSupplies, 1)
	a.feedBack()
}

// trace notes the envelope's shortest paths to the demands of one sign.
func (a *approach) trace(paths []arrival, sign float64) {
	a.network.load(paths, a.envelope.via, sign)
	a.trail.add(paths, a.network.vertex)
}

// feedBack moves the estimate towards the envelope.
func (a *approach) feedBack() {
	for v, x := range a.network.index {
		a.estimate[x] = feedback*asHeight(a.envelope.height[v]) + (1-feedback)*a.estimate[x]
	}
}

// value is the sum of demand times height. It is quick, but its terms may cancel.
func (a *approach) value() (sum float64) {
	for v, amount := range a.amounts {
		sum += amount * a.envelope.height[v]
	}
	return sum
}

// gap is the best flow's cost over the heights' value. It adds the value up along that flow,
// where no term is greater than the edge's cost, so that rounding cannot feign a certificate.
func (a *approach) gap() float64 {
	height := a.envelope.height
	value := 0.0
	for _, f := range a.routed.Flows {
		value += f.Amount * (height[f.To] - height[f.From])
	}
	if !isComparable(value) {
		return math.Inf(1)
	}
	return max(1, a.routed.Cost/value)
}
