package transship

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// An approach closes in on the least cost from both sides, in rounds of about linear time.
// It is a [core.Kernel].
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
	// checks counts the passes that the envelope's heights have been through.
	checks int
	// isOver says that the approach has nothing more to offer.
	isOver bool
}

func newApproach(c *checker, s *sketch.Sketch, forest *tree.Tree, routed *Result, amounts []float64) *approach {
	n := len(amounts)
	return &approach{
		checker: c, amounts: amounts, forest: forest, routed: routed,
		network: newNetwork(s, forest, amounts), envelope: newEnvelope(s, n), trail: newTrail(s, n),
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

// Solve implements [core.Kernel].
func (a *approach) Solve(ctx context.Context, g *core.Graph) error {
	if a.checks > 0 {
		if err := a.envelope.repair(ctx, a.best); err != nil {
			return err
		}
		a.trace(a.fromSupplies, 1)
		a.network.admit(a.fromSupplies)
		if a.gap() <= 1+repairShare*a.epsilon {
			return nil
		}
		a.feedBack()
		if err := a.spread(ctx); err != nil {
			return err
		}
	}
	allowed := a.epsilon
	if !g.Whole() {
		allowed *= sketchShare
	}
	for a.rounds < mostRounds && isComparable(a.routed.Cost) {
		if err := a.advance(ctx, allowed); err != nil {
			return err
		}
		if a.gap() > 1+allowed {
			continue
		}
		if g.Whole() {
			a.BeginPass()
			a.checkWhole()
			a.isOver = true
		}
		return nil
	}
	a.isOver = true
	return nil
}

// Certified implements [core.Kernel].
func (a *approach) Certified() bool { return a.isOver || a.goodEnough() }

// BeginPass implements [core.Kernel].
func (a *approach) BeginPass() { a.propose(a.gap(), 0, a.potential) }

// EndPass implements [core.Kernel].
func (a *approach) EndPass() {
	a.checks++
	a.isOver = a.checks == mostChecks
	a.trail.pin(a.graph.Sketch())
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
	if err := a.spread(ctx); err != nil {
		return err
	}
	isFar := w.cost > (1+roundingReach*allowed)*a.value()
	if isFar && a.rounds < mostRounds || a.gap() <= 1+allowed {
		return nil
	}
	forest, err := w.round(ctx)
	if err != nil {
		return err
	}
	routed, err := route(forest, a.amounts, a.graph.Vertices())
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
func (a *approach) spread(ctx context.Context) error {
	w, e := a.network, a.envelope
	for v, x := range w.index {
		e.height[v] = -a.estimate[x]
	}
	if err := e.spread(ctx, func(v int) bool { return a.amounts[v] > 0 }); err != nil {
		return err
	}
	a.trace(a.fromDemands, -1)
	for v, height := range e.height {
		e.height[v] = -height
	}
	if err := e.spread(ctx, func(v int) bool { return a.amounts[v] < 0 }); err != nil {
		return err
	}
	a.trace(a.fromSupplies, 1)
	a.feedBack()
	return nil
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
