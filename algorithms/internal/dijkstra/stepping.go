package dijkstra

import (
	"context"
	"iter"
	"math"
	"math/bits"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// RunShared is [Solver.Run] from some vertices at the values that they have, on several workers. It ignores Steps,
// Ahead and Ties, and leaves [Solver.Reached] incomplete. Take is called concurrently, but never twice at once for one vertex.
func (s *Solver) RunShared(ctx context.Context, workers int, starts iter.Seq[uint32]) error {
	f := newDeltaStep(s, workers)
	defer f.release()
	for v := range starts {
		f.push(v, s.Value[v])
	}
	// A deltaStep visits most vertices once. Where it does not, the queue takes over.
	for f.visits() <= 2*len(s.Value) {
		if ctx.Err() != nil || !f.round() {
			return ctx.Err()
		}
	}
	for i := range f.fronts {
		for _, w := range f.fronts[i].waiting {
			s.Push(w.vertex, w.distance)
		}
	}
	return s.Run(ctx)
}

// A deltaStep is delta-stepping: Dijkstra's algorithm with a loose order: each round visits about the
// nearest sixteenth of the waiting vertices. That needs no heap, and can be shared.
// Each worker owns some vertices, and is sent the steps that lead to them.
type deltaStep struct {
	*Solver
	fronts   []front
	crew     bulk.Crew
	position []uint32 // 1 + a vertex's index among those waiting, or 0
}

type front struct {
	waiting []waiter
	cursor  int // where the last round stopped looking
	visited int
	batch   []uint32
	steps   []Step
	outbox  [][]Step // by owner
	_       [64]byte
}

type waiter struct {
	distance float64
	vertex   uint32
}

const (
	mostFronts = 8
	// A round visits at most mostVisits vertices per front, stops after mostSteps,
	// and is worth sharing once leastShared are waiting.
	mostVisits, mostSteps, leastShared = 4096, 16384, 1024
	// stageSteps are tested together, and stay in the nearest cache meanwhile.
	stageSteps = 512
)

func newDeltaStep(s *Solver, workers int) *deltaStep {
	n, count := len(s.Value), 1<<(bits.Len(uint(min(workers, mostFronts)))-1)
	f := &deltaStep{Solver: s, fronts: make([]front, count), position: bulk.Make[uint32](n)}
	for i := range f.fronts {
		f.fronts[i] = front{waiting: make([]waiter, 0, min(n, n/count+256)), outbox: make([][]Step, count)}
	}
	return f
}

func (f *deltaStep) owner(v uint32) int { return int(v>>8) & (len(f.fronts) - 1) }

func (f *deltaStep) push(v uint32, distance float64) {
	own := &f.fronts[f.owner(v)]
	if f.position[v] == 0 {
		own.waiting = append(own.waiting, waiter{vertex: v})
		f.position[v] = uint32(len(own.waiting))
	}
	own.waiting[f.position[v]-1].distance = distance
}

func (f *deltaStep) visits() (total int) {
	for i := range f.fronts {
		total += f.fronts[i].visited
	}
	return total
}

// round reports false if no vertex is waiting.
func (f *deltaStep) round() bool {
	limit, waiting := math.Inf(1), 0
	for i := range f.fronts {
		limit = min(limit, f.fronts[i].nearEdge())
		waiting += len(f.fronts[i].waiting)
	}
	if waiting >= leastShared {
		f.crew.Each(len(f.fronts), func(i int) { f.visit(i, limit) })
		f.crew.Each(len(f.fronts), f.receive)
		return true
	}
	for i := range f.fronts {
		f.visit(i, limit)
	}
	for i := range f.fronts {
		f.receive(i)
	}
	return waiting > 0
}

// nearEdge returns the least distance in a sample.
func (own *front) nearEdge() float64 {
	const samples = 16
	least := math.Inf(1)
	for i := 0; i < len(own.waiting); i += 1 + len(own.waiting)/samples {
		least = min(least, own.waiting[i].distance)
	}
	return least
}

// visit sends out the steps from the waiting vertices within limit.
func (f *deltaStep) visit(i int, limit float64) {
	own := &f.fronts[i]
	waiting, batch, at := own.waiting, own.batch[:0], own.cursor
	for left := len(waiting); left > 0 && len(batch) < mostVisits; left-- {
		at--
		if at < 0 || at >= len(waiting) {
			at = len(waiting) - 1
		}
		if w, last := waiting[at], len(waiting)-1; w.distance <= limit {
			waiting[at], f.position[waiting[last].vertex] = waiting[last], uint32(at+1)
			waiting = waiting[:last]
			batch = append(batch, w.vertex)
			f.position[w.vertex] = 0
		}
	}
	own.waiting, own.batch, own.cursor, own.visited = waiting, batch, at, own.visited+len(batch)

	for to := range own.outbox {
		own.outbox[to] = own.outbox[to][:0]
	}
	next := 0
	for sent := 0; next < len(batch) && sent < mostSteps; {
		steps := own.steps[:0]
		for ; next < len(batch) && len(steps) < stageSteps; next++ {
			steps = f.stepsFrom(batch, next, steps)
		}
		own.steps = f.shorter(steps)
		for _, st := range own.steps {
			own.outbox[f.owner(st.To)] = append(own.outbox[f.owner(st.To)], st)
		}
		sent += len(own.steps)
	}
	for _, v := range batch[next:] {
		f.push(v, f.Value[v])
		own.visited--
	}
}

// stepsFrom appends the steps from batch[i], to be tested by [Solver.shorter]. Working in
// stages lets the cache misses of each overlap, which is most of a large search's time.
func (s *Solver) stepsFrom(batch []uint32, i int, steps []Step) []Step {
	const hubArcs = 256
	const ahead = 8 // vertices that take as long as memory does to answer
	distance := s.Value
	if i+ahead < len(batch) {
		bulk.Prefetch(&distance[batch[i+ahead]])
	}
	u := batch[i]
	du := distance[u]
	for _, edges := range s.Held {
		edges.PrefetchAhead(batch, i)
		for _, arcs := range edges.Arcs(u) {
			// A hub's arcs are tested on the way, or they would swell the list.
			for ; len(arcs) > hubArcs; arcs = arcs[hubArcs:] {
				first := len(steps)
				steps = appendSteps(steps, u, du, arcs[:hubArcs])
				steps = steps[:first+len(s.shorter(steps[first:]))]
			}
			steps = appendSteps(steps, u, du, arcs)
		}
	}
	return steps
}

func appendSteps(steps []Step, u uint32, du float64, arcs []sketch.Arc) []Step {
	for i := range arcs {
		length := arcs[i].Length()
		steps = append(steps, Step{u, arcs[i].To, length, du + length})
	}
	return steps
}

// shorter returns the steps that offer a shorter path, in the same memory.
func (s *Solver) shorter(steps []Step) []Step {
	distance, radius := s.Value, s.Limit
	var known [256]float64 // loaded in a loop that is short enough to have many loads under way
	kept := 0
	for first := 0; first < len(steps); first += len(known) {
		group := steps[first:min(first+len(known), len(steps))]
		for i := range group {
			known[uint8(i)] = distance[group[i].To]
		}
		for i, st := range group {
			steps[kept] = st
			kept += bulk.One(st.Value < known[uint8(i)]) & bulk.One(st.Value <= radius)
		}
	}
	return steps[:kept]
}

func (f *deltaStep) receive(i int) {
	const ahead = 8
	for from := range f.fronts {
		steps := f.fronts[from].outbox[i]
		for k, st := range steps {
			if k+ahead < len(steps) {
				bulk.Prefetch(&f.Value[steps[k+ahead].To])
				bulk.Prefetch(&f.position[steps[k+ahead].To])
			}
			if f.accepts(st) {
				f.Value[st.To] = st.Value
				f.push(st.To, st.Value)
			}
		}
	}
}

func (f *deltaStep) release() {
	bulk.Release(f.position)
	for i := range f.fronts {
		bulk.Release(f.fronts[i].waiting)
	}
}
