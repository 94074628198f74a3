package transship

import (
	"context"
	"math"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// An envelope makes any potentials feasible on a sketch: no edge is then shorter than the
// difference of its ends. The sum of demand times potential is a cost that no flow on those
// edges can beat.
type envelope struct {
	solver *dijkstra.Solver
	height []float64 // not negative
	// via has the last edge of each shortest path of [envelope.spread].
	via []hop
}

type hop struct {
	from   uint32
	length float64
}

// asHeight turns any number into one that leaves room for adding the length of a path.
func asHeight(x float64) float64 {
	const greatest = 1e300
	if math.IsNaN(x) {
		return 0
	}
	return min(max(x, -greatest), greatest)
}

func newEnvelope(s *sketch.Sketch, n int) *envelope {
	e := &envelope{height: bulk.Make[float64](n), via: bulk.Make[hop](n)}
	e.solver = dijkstra.New(e.height, s)
	e.solver.Loose = true
	e.solver.Ties = true // a sum that was rounded up to a tie is a gain
	e.solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		first := len(steps)
		steps = e.solver.Sums(steps, u)
		for i, step := range steps[first:] {
			steps[first+i] = e.step(u, step.To, step.Length)
		}
		return steps
	}
	e.solver.Take = func(step dijkstra.Step) bool {
		if step.Value == e.height[step.To] {
			return false
		}
		e.via[step.To] = hop{step.From, step.Length}
		return true
	}
	return e
}

// step never rounds its sum up, which would make a very short edge look violated.
func (e *envelope) step(u, v uint32, length float64) dijkstra.Step {
	height := e.height[u] + length
	if height-e.height[u] > length {
		height = math.Float64frombits(math.Float64bits(height) - 1)
	}
	return dijkstra.Step{From: u, To: v, Length: length, Value: height}
}

func (e *envelope) release() {
	e.solver.Release()
	bulk.Release(e.height)
	bulk.Release(e.via)
}

// spread keeps only the heights of the starts, and gives every vertex the least sum of a start's
// height and its distance from there. The heights may be negative before.
func (e *envelope) spread(ctx context.Context, isStart func(v int) bool) error {
	least := math.Inf(1)
	for v, height := range e.height {
		if isStart(v) {
			least = min(least, height)
		}
	}
	for v := range e.height {
		e.via[v].from = none
		if isStart(v) {
			e.solver.Push(uint32(v), e.height[v]-least)
		} else {
			e.height[v] = math.Inf(1)
		}
	}
	err := e.solver.Run(ctx)
	for v, height := range e.height {
		if math.IsInf(height, 1) { // any one height suits a part of the sketch without starts
			e.height[v] = 0
		}
	}
	return err
}

// repair lowers the heights until they suit a changed sketch, and each vertex's given edge.
func (e *envelope) repair(ctx context.Context, edges []candidate) error {
	for v, edge := range edges {
		if edge.gain > 0 {
			e.solver.Offer(e.step(edge.from, uint32(v), edge.length))
		}
	}
	return settleAll(ctx, e.solver)
}

// settleAll runs a solver from all vertices, of which only those that it improves need to queue.
func settleAll(ctx context.Context, solver *dijkstra.Solver) error {
	var steps []dijkstra.Step
	for u := range uint32(len(solver.Value)) {
		steps = solver.Steps(steps[:0], u)
		for _, step := range steps {
			solver.Offer(step)
		}
	}
	return solver.Run(ctx)
}
