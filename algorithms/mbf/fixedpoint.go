package mbf

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/loop"
	"streamrun/internal/state"
	"streamrun/stream"
)

// converge takes runs to their fixed points on the loop.
func converge[M any](ctx context.Context, g *Graph, runs []*Run[M]) error {
	var kernels []loop.Kernel
	for _, r := range runs {
		if !r.Converged() {
			n := len(r.States)
			k := &fixedPoint[M]{step: step[M]{r, g.inner().Options().Directed}, graph: g, unchecked: make([]bool, n), hops: make([]atomic.Uint32, n)}
			defer k.leave()
			kernels = append(kernels, k)
		}
	}
	return g.inner().Solve(ctx, "check states", kernels...)
}

// A fixedPoint is the [loop.Kernel] of a run. Its pass is one iteration over all edges, and
// between passes it iterates on those in memory for as long as that changes anything.
//
// It knows nothing of slack, so the sketch keeps the edges that have helped most recently.
type fixedPoint[M any] struct {
	step[M]
	graph *Graph
	// unchecked marks the vertices whose states the next pass must send on.
	unchecked []bool
	// hops is the length of the walk that last changed each state.
	hops      []atomic.Uint32
	certified bool
	mu        sync.Mutex
}

// Solve lets each changed vertex wait until the iteration in which its walk would have reached it.
// Were all to send at once, every correction would make a wave of its own through the graph.
func (k *fixedPoint[M]) Solve(ctx context.Context, g *loop.Graph) error {
	waiting := k.frontier
	slices.SortFunc(waiting, func(u, v uint32) int { return cmp.Compare(k.hops[u].Load(), k.hops[v].Load()) })
	turns := make([]uint32, len(waiting))
	for i, v := range waiting {
		turns[i] = k.hops[v].Load()
		k.active[v] = false
		k.unchecked[v] = true
	}
	k.frontier = nil
	for hop := uint32(0); len(k.frontier) > 0 || len(waiting) > 0; hop++ {
		if len(k.frontier) == 0 {
			hop = max(hop, turns[0])
		}
		for ; len(waiting) > 0 && turns[0] <= hop; waiting, turns = waiting[1:], turns[1:] {
			// One whose turn has moved has been changed since, and has sent its news then.
			if v := waiting[0]; k.hops[v].Load() == turns[0] && !k.active[v] {
				k.frontier = append(k.frontier, v)
			}
		}
		if err := k.graph.iterateHeld(ctx, g.Held(), []iteration{&k.step}); err != nil {
			return err
		}
		k.commit()
		for _, v := range k.frontier {
			k.hops[v].Store(hop + 1)
			k.unchecked[v] = true
		}
	}
	return nil
}

func (k *fixedPoint[M]) Certified() bool { return k.certified }

func (k *fixedPoint[M]) BeginPass() {}

func (k *fixedPoint[M]) EndPass() {
	clear(k.unchecked)
	k.commit()
	k.Iterations++
	k.certified = k.Converged()
}

func (k *fixedPoint[M]) Checker() loop.Checker {
	send, merge := k.sender()
	engine := k.graph.inner().Engine()
	passes, edges, read := float64(engine.Passes()), float64(engine.Edges()), 0.0
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			read++
			recency := passes + read/edges
			if k.unchecked[u] && u != v && send(u, v, length) {
				ratings[i].Lower(-recency, false)
				k.hops[v].Store(k.hops[u].Load() + 1)
				violations++
			}
			if k.unchecked[v] && u != v && !k.directed && send(v, u, length) {
				ratings[i].Lower(-recency, true)
				k.hops[u].Store(k.hops[v].Load() + 1)
				violations++
			}
		}
		k.mu.Lock()
		defer k.mu.Unlock()
		merge()
		return violations
	}
}

// State is empty, because a state of any type has no stored form.
func (k *fixedPoint[M]) State() state.State { return nil }

// leave shows in the run whether its fixed point was reached.
func (k *fixedPoint[M]) leave() {
	for v, unchecked := range k.unchecked {
		if unchecked && !k.active[v] {
			k.active[v] = true
			k.frontier = append(k.frontier, uint32(v))
		}
	}
}
