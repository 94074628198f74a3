package sssp

import (
	"context"
	"math/bits"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// repair finds the shortest paths in the sketch and among further edges, if there are any.
// It releases those.
func (s *search) repair(ctx context.Context, further *sketch.Sketch) error {
	held := []*sketch.Sketch{s.sketch}
	if further != nil {
		defer further.Release()
		held = append(held, further)
	} else if s.sketch.Empty() {
		return nil
	}
	// The last pass has tried every edge from the vertices that are as its snapshot has them.
	f := newDeltaStep(s, held)
	defer f.release()
	for v, d := range s.paths.distance {
		if d < unreached && (s.checked == nil || d < s.checked[v].distance || further != nil) {
			f.push(uint32(v), d)
		}
	}
	// A deltaStep visits most vertices once. Where it does not, Dijkstra's algorithm takes over.
	for f.visits() <= 2*len(s.paths.distance) {
		if ctx.Err() != nil || !f.round() {
			return ctx.Err()
		}
	}
	q := queue.New(len(s.paths.distance))
	defer q.Release()
	for i := range f.fronts {
		for _, w := range f.fronts[i].waiting {
			q.Push(w.vertex, w.distance)
		}
	}
	return s.dijkstra(ctx, held, q)
}

// A deltaStep is delta-stepping: Dijkstra's algorithm with a loose order: each round visits about the
// nearest sixteenth of the waiting vertices. That needs no heap, and can be shared.
// Each worker owns some vertices, and is sent the steps that lead to them.
type deltaStep struct {
	*search
	held     []*sketch.Sketch
	fronts   []front
	crew     bulk.Crew
	position []uint32 // 1 + a vertex's index among those waiting, or 0
}

type front struct {
	waiting []waiter
	cursor  int // where the last round stopped looking
	visited int
	batch   []uint32
	steps   []step
	outbox  [][]step // by owner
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

func newDeltaStep(s *search, held []*sketch.Sketch) *deltaStep {
	n, count := len(s.paths.distance), 1<<(bits.Len(uint(min(s.engine.Workers(), mostFronts)))-1)
	f := &deltaStep{search: s, held: held, fronts: make([]front, count), position: bulk.Make[uint32](n)}
	for i := range f.fronts {
		f.fronts[i] = front{waiting: make([]waiter, 0, min(n, n/count+256)), outbox: make([][]step, count)}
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
	limit, waiting := unreached, 0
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
	least := unreached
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
			steps = f.stepsFrom(f.held, batch, next, steps)
		}
		own.steps = f.shorter(steps)
		for _, st := range own.steps {
			own.outbox[f.owner(st.to)] = append(own.outbox[f.owner(st.to)], st)
		}
		sent += len(own.steps)
	}
	for _, v := range batch[next:] {
		f.push(v, f.paths.distance[v])
		own.visited--
	}
}

func (f *deltaStep) receive(i int) {
	const ahead = 8
	for from := range f.fronts {
		steps := f.fronts[from].outbox[i]
		for k, st := range steps {
			if k+ahead < len(steps) {
				f.paths.prefetch(steps[k+ahead].to)
				bulk.Prefetch(&f.position[steps[k+ahead].to])
			}
			if f.take(st) {
				f.push(st.to, st.distance)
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
