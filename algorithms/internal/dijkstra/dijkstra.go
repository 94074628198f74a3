// Package dijkstra is the one solver for edges in memory. It carries values along them, the least
// first, until no edge can lower one.
//
// By default a value is a distance, and an edge adds its length. A problem says how it differs
// from that in [Solver.Steps] and [Solver.Take].
package dijkstra

import (
	"context"
	"math"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A Step is an edge that offers its end a value.
type Step struct {
	From, To      uint32
	Length, Value float64
}

// A Solver serves one search after another. Its fields may change between two runs.
type Solver struct {
	// Value has each vertex's least value so far.
	Value []float64
	// Held has the edges.
	Held []*sketch.Sketch
	// Limit is the greatest value of interest. Take may lower it.
	Limit float64

	// Steps, if set, is called in place of [Solver.Sums] when it is u's turn. It appends what u offers to
	// others, which may be nothing.
	Steps func(steps []Step, u uint32) []Step
	// Take, if set, sees each step just before it lowers a value, and may refuse it.
	Take func(Step) bool
	// Ties also shows Take the steps that equal a value. If it accepts one, the vertex gets another turn.
	Ties bool
	// Ahead, if set, is at most what a value will still rise by on its way from v to a target. Vertices then take turns
	// by the sum of both, as in A*, and Limit applies to that.
	Ahead func(v uint32) float64
	// Loose gives a few of the least vertices their turns together, so that their cache misses
	// overlap. Some may then need a second turn.
	Loose bool
	// Prefetch, if set, starts loading what Steps will read for such a batch, beside Held.
	Prefetch func(batch []uint32)

	queue   *queue.Queue
	reached []uint32
	batch   []uint32
	steps   []Step
	turns   int
}

// New returns a solver without a limit. Release it after use.
func New(value []float64, held ...*sketch.Sketch) *Solver {
	return &Solver{Value: value, Held: held, Limit: math.Inf(1), queue: queue.New(len(value)), reached: make([]uint32, 0, len(value))}
}

// BytesPerVertex is a solver's memory beside the values.
var BytesPerVertex = bulk.PerVertex(func(n int) *Solver { return New(make([]float64, n)) }) - bulk.SizeOf[float64]()

// Unreached returns n values of +Inf.
func Unreached(n int) []float64 { return bulk.Filled(n, math.Inf(1)) }

// Push sets v's value, which must not rise while v waits, and gives v a turn.
func (s *Solver) Push(v uint32, value float64) {
	if s.Value[v] > math.MaxFloat64 && len(s.reached) < cap(s.reached) {
		s.reached = append(s.reached, v)
	}
	s.Value[v] = value
	if s.Ahead != nil {
		value += s.Ahead(v)
	}
	s.queue.Push(v, value)
}

// Waits reports whether v is due for a turn.
func (s *Solver) Waits(v uint32) bool { return s.queue.Has(v) }

// Offer takes a step if it is good enough, and reports whether it was.
func (s *Solver) Offer(step Step) bool {
	if !s.accepts(step) {
		return false
	}
	s.Push(step.To, step.Value)
	return true
}

func (s *Solver) accepts(step Step) bool {
	known := s.Value[step.To]
	isGood := step.Value < known || s.Ties && step.Value == known
	return isGood && step.Value <= s.Limit && (s.Take == nil || s.Take(step))
}

// Run gives turns until no vertex within the limit waits. It fails only if the context ends.
func (s *Solver) Run(ctx context.Context) error {
	err := s.RunBelow(ctx, math.Inf(1))
	s.queue.Clear()
	return err
}

// RunBelow is [Solver.Run] for the vertices below a bound. The others keep waiting.
func (s *Solver) RunBelow(ctx context.Context, bound float64) error {
	return s.RunUntil(ctx, func(least float64) bool { return least >= bound })
}

// RunUntil is [Solver.Run] until the least value that waits is far enough. The vertices then keep waiting.
func (s *Solver) RunUntil(ctx context.Context, isFarEnough func(least float64) bool) error {
	const turnsPerLook = 1 << 10 // at the context: about a millisecond
	for !s.queue.Empty() && s.queue.Least() <= s.Limit && !isFarEnough(s.queue.Least()) {
		s.turns++
		if s.turns%turnsPerLook == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		steps := s.steps[:0]
		for _, u := range s.next() {
			if s.Steps == nil {
				steps = s.Sums(steps, u)
			} else {
				steps = s.Steps(steps, u)
			}
		}
		for _, step := range steps {
			s.Offer(step)
		}
		s.steps = steps
	}
	return nil
}

// next returns the vertices whose turn it is.
func (s *Solver) next() []uint32 {
	if !s.Loose {
		v, _ := s.queue.Pop()
		s.batch = append(s.batch[:0], v)
		return s.batch
	}
	s.batch = s.queue.PopSome(s.batch)
	for _, edges := range s.Held {
		edges.Prefetch(s.batch)
	}
	if s.Prefetch != nil {
		s.Prefetch(s.batch)
	}
	return s.batch
}

// Sums appends a step for each held edge from u that is no longer than the gap between its ends' values.
func (s *Solver) Sums(steps []Step, u uint32) []Step {
	for _, edges := range s.Held {
		for _, arcs := range edges.Arcs(u) {
			steps = s.SumsAlong(steps, u, arcs)
		}
	}
	return steps
}

// SumsAlong is [Solver.Sums] for some edges from u, which need not be held.
func (s *Solver) SumsAlong(steps []Step, u uint32, arcs []sketch.Arc) []Step {
	values, own, ties := s.Value, s.Value[u], bulk.One(s.Ties)
	count := len(steps)
	steps = bulk.Resize(steps, count+len(arcs))
	for i := range arcs {
		v, length := arcs[i].To, arcs[i].Length()
		steps[count] = Step{u, v, length, own + length}
		count += bulk.One(own+length < values[v]) | bulk.One(own+length == values[v])&ties
	}
	return steps[:count]
}

// Reached returns the vertices whose values have fallen from +Inf since [Solver.Forget], in that order.
func (s *Solver) Reached() []uint32 { return s.reached }

// Forget sets their values back. A small search thus costs in proportion to what it touches.
func (s *Solver) Forget() {
	for _, v := range s.reached {
		s.Value[v] = math.Inf(1)
	}
	s.reached = s.reached[:0]
	s.queue.Clear()
}

// Release frees the solver's own memory at once. The values and the edges stay.
func (s *Solver) Release() {
	s.queue.Release()
	bulk.Release(s.reached)
	bulk.Release(s.steps)
}
