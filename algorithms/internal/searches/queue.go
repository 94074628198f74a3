package searches

import (
	"context"
	"math"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A runner takes one search at a time by Dijkstra's algorithm, in a block of one lane.
type runner struct {
	*block
	solver *dijkstra.Solver
}

func newRunner(n int, held []*sketch.Sketch, options Options) *runner {
	r := &runner{block: newBlock(n, 1)}
	r.configure(options)
	r.solver = dijkstra.New(r.distance, held...)
	r.solver.Loose = true
	r.solver.Ties = r.countsHops()
	r.solver.Take = r.take
	return r
}

func (r *runner) take(step dijkstra.Step) bool {
	hops := r.links[step.From].hops() + 1
	if step.Value == r.distance[step.To] && hops >= r.links[step.To].hops() {
		return false
	}
	r.links[step.To] = newLink(step.From, hops)
	r.length[step.To] = step.Length
	r.changed[step.To] = 1
	return true
}

// search forgets the last search, and takes another. The aim may be nil.
func (r *runner) search(ctx context.Context, starts []uint32, aim *Aim) error {
	r.solver.Forget()
	r.solver.Limit = math.Nextafter(r.limit[0], 0)
	if aim != nil {
		r.solver.Ahead = aim.Remaining
	}
	for _, v := range starts {
		r.links[v] = newLink(stream.NoVertex, 0)
		r.solver.Push(v, 0)
	}
	if aim == nil {
		return r.solver.Run(ctx)
	}
	for _, target := range aim.Targets {
		isClose := func(least float64) bool { return r.distance[target] <= least*(1+aim.Epsilon) }
		if err := r.solver.RunUntil(ctx, isClose); err != nil {
			return err
		}
	}
	return nil
}

// repair settles one lane of a block from its pending cells. It works on a copy, which
// suits the cache better than one cell of each line. Other runners may have the other lanes meanwhile.
func (r *runner) repair(ctx context.Context, b *block, lane int) error {
	r.solver.Limit = math.Nextafter(b.limit[lane], 0)
	for v, pending := range b.pending {
		cell := b.cell(uint32(v), lane)
		r.distance[v] = b.distance[cell]
		r.links[v] = b.links[cell]
		r.changed[v] = 0
		if pending&(1<<lane) != 0 {
			r.solver.Push(uint32(v), r.distance[v])
		}
	}
	err := r.solver.Run(ctx)
	b.mu.Lock()
	defer b.mu.Unlock()
	for v, changed := range r.changed {
		if changed != 0 {
			cell := b.cell(uint32(v), lane)
			b.distance[cell] = r.distance[v]
			b.links[cell] = r.links[v]
			b.length[cell] = r.length[v]
			b.changed[v] |= 1 << lane
		}
	}
	return err
}

// clearPending follows [runner.repair] of some lanes.
func (b *block) clearPending(lanes uint8) {
	for v, pending := range b.pending {
		b.changed[v] |= pending & lanes
		b.pending[v] = pending &^ lanes
	}
}

func (r *runner) release() {
	r.solver.Release()
	r.block.release()
	bulk.Release(r.changed)
}
