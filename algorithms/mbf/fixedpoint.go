package mbf

import (
	"context"
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/stream"
)

// converge takes runs to their fixed points on the loop.
func converge[M any](ctx context.Context, g *Graph, runs []*Run[M]) error {
	var kernels []loop.Kernel
	for _, r := range runs {
		if !r.Converged() {
			k := newFixedPoint(g, r)
			defer k.leave()
			kernels = append(kernels, k)
		}
	}
	return g.inner().Solve(ctx, "check states", kernels...)
}

// A fixedPoint is the [loop.Kernel] of a run. Its pass is one iteration over all edges, and
// between passes it iterates on those in memory for as long as that changes anything.
//
// Without a [guide] it knows nothing of slack, so the sketch keeps the edges that have helped most recently.
type fixedPoint[M any] struct {
	step[M]
	graph *Graph
	// unchecked marks the vertices whose states the next pass must send on.
	unchecked []bool
	// turns says when each changed vertex sends its state in memory: at the least distance that it has
	// gained, or without a guide, after as many hops as the walk had that changed it.
	turns     []float64
	certified bool
	mu        sync.Mutex
}

func newFixedPoint[M any](g *Graph, r *Run[M]) *fixedPoint[M] {
	n := len(r.States)
	return &fixedPoint[M]{step: step[M]{r, g.inner().Options().Directed}, graph: g, unchecked: make([]bool, n), turns: make([]float64, n)}
}

// Solve lets each changed vertex wait for its turn. Were all to send at once, every correction would make
// a wave of its own through the graph.
func (k *fixedPoint[M]) Solve(ctx context.Context, g *loop.Graph) error {
	waiting := queue.New(len(k.States))
	defer waiting.Release()
	stride := 0.0
	if k.algorithm.guide != nil {
		stride = shortLength(g)
	}
	for _, v := range k.frontier {
		k.wait(waiting, v, k.turns[v])
	}
	rounds := 0
	for ; !waiting.Empty(); rounds++ {
		now := waiting.Least()
		k.frontier = k.frontier[:0]
		for !waiting.Empty() && waiting.Least() <= now+stride {
			v, _ := waiting.Pop()
			k.frontier = append(k.frontier, v)
		}
		if err := k.graph.iterateHeld(ctx, g.Held(), []iteration{&k.step}); err != nil {
			return err
		}
		k.commit()
		for _, v := range k.frontier {
			k.wait(waiting, v, now+1)
		}
	}
	k.frontier = nil
	if g.Whole() {
		clear(k.unchecked)
		k.Iterations += rounds
		k.certified = true
	}
	return nil
}

// wait queues a vertex that has just changed. The hops matter only without a guide.
func (k *fixedPoint[M]) wait(waiting *queue.Queue, v uint32, hops float64) {
	turn := hops
	if guide := k.algorithm.guide; guide != nil {
		turn = guide.news(k.next[v], k.States[v])
	}
	if waiting.Has(v) {
		turn = min(turn, k.turns[v])
	}
	k.turns[v] = turn
	k.active[v] = false
	k.unchecked[v] = true
	waiting.Push(v, turn)
}

// shortLength returns the lower quartile of the held edges' lengths. Vertices whose distances differ by less
// seldom improve each other, so they can send together, on all workers.
func shortLength(g *loop.Graph) float64 {
	const samples = 64 // vertices
	var lengths []float64
	for v, n := 0, g.Vertices().Len(); v < n; v += 1 + n/samples {
		for _, arcs := range g.Sketch().Arcs(uint32(v)) {
			for _, arc := range arcs[:min(len(arcs), samples)] {
				lengths = append(lengths, arc.Length())
			}
		}
	}
	if len(lengths) == 0 {
		return 0
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/4] / 2
}

func (k *fixedPoint[M]) Certified() bool { return k.certified }

func (k *fixedPoint[M]) BeginPass() {}

func (k *fixedPoint[M]) EndPass() {
	clear(k.unchecked)
	k.commit()
	k.Iterations++
	k.certified = k.Converged()
}

// Landmark implements [loop.Landmarked].
func (k *fixedPoint[M]) Landmark(v uint32) float64 {
	if k.algorithm.guide == nil {
		return 0
	}
	return k.algorithm.guide.nearest(k.States[v])
}

func (k *fixedPoint[M]) Checker() loop.Checker {
	send, merge := k.sender()
	engine, guide := k.graph.inner().Engine(), k.algorithm.guide
	passes, edges, read := float64(engine.Passes()), float64(engine.Edges()), 0.0
	// test sends a state one way, and rates the edge for that way.
	test := func(u, v uint32, length float64) (helped bool, slack float64) {
		helped = k.unchecked[u] && send(u, v, length)
		switch {
		case guide != nil && helped:
			return true, min(0, guide.slack(k.States[u], k.States[v], length))
		case guide != nil:
			return false, guide.slack(k.States[u], k.States[v], length)
		case helped:
			bulk.Store(&k.turns[v], bulk.Load(&k.turns[u])+1)
			return true, -(passes + read/edges)
		}
		return false, math.Inf(1)
	}
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			read++
			if u == v {
				continue
			}
			helped, slack := test(u, v, length)
			ratings[i].Lower(slack, false)
			violations += int64(bulk.One(helped))
			if !k.directed {
				helped, slack = test(v, u, length)
				ratings[i].Lower(slack, true)
				violations += int64(bulk.One(helped))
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
