package mbf

import (
	"context"
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// converge takes runs to their fixed points on the loop.
func converge[M any](ctx context.Context, g *Graph, runs []*Run[M]) error {
	var kernels []core.Kernel
	for _, r := range runs {
		if !r.Converged() {
			k := newFixedPoint(g, r)
			defer k.leave()
			kernels = append(kernels, k)
		}
	}
	return g.inner().Solve(ctx, "check states", kernels...)
}

// A fixedPoint is the [core.Kernel] of a run. Its pass is one iteration over all edges, and
// between passes it iterates on those in memory for as long as that changes anything.
//
// Without a [distanceGuide] it knows nothing of slack, so the sketch keeps the edges that have helped most recently.
type fixedPoint[M any] struct {
	step[M]
	graph     *Graph
	distances distanceGuide[M] // or nil
	// prefersLong fills the rest of the sketch with the longest edges, which are the widest.
	prefersLong bool
	// unchecked marks the vertices whose states the next pass must send on.
	unchecked []bool
	// turns says when each changed vertex sends its state in memory: as the [guide] has it,
	// or else after as many hops as the walk had that changed it.
	turns     []float64
	certified bool
	mu        sync.Mutex
}

func newFixedPoint[M any](g *Graph, r *Run[M]) *fixedPoint[M] {
	n := len(r.States)
	k := &fixedPoint[M]{step: step[M]{r, g.inner().Options().Directed}, graph: g, unchecked: make([]bool, n), turns: make([]float64, n)}
	k.distances, _ = r.algorithm.guide.(distanceGuide[M])
	_, k.prefersLong = any(r.algorithm.guide).(widestGuide)
	return k
}

// Solve lets each changed vertex wait for its turn. Were all to send at once, every correction would make
// a wave of its own through the graph.
func (k *fixedPoint[M]) Solve(ctx context.Context, g *core.Graph) error {
	waiting := queue.New(len(k.States))
	defer waiting.Release()
	stride := 0.0
	if k.distances != nil {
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
		k.finishInMemory(rounds)
	}
	return nil
}

// finishInMemory counts the iterations that going hop by hop would have taken, or where the states do not tell, the rounds.
func (k *fixedPoint[M]) finishInMemory(rounds int) {
	clear(k.unchecked)
	k.certified = true
	if k.distances == nil {
		k.Iterations += rounds
		return
	}
	for _, x := range k.States {
		k.Iterations = max(k.Iterations, int(k.distances.mostHops(x))+1)
	}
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

// shortLength returns half the lower quartile of the held edges' lengths. Vertices whose distances differ by less
// seldom improve each other, so they can send together, on all workers.
func shortLength(g *core.Graph) float64 {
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

// Landmark helps the loop to break ties.
func (k *fixedPoint[M]) Landmark(v uint32) float64 {
	if k.distances == nil {
		return 0
	}
	return k.distances.nearest(k.States[v])
}

// HeldChecker lets the edges in memory keep their ratings, unless those are slacks.
func (k *fixedPoint[M]) HeldChecker() loop.Checker {
	if k.distances == nil {
		return func(stream.Batch, []loop.Rating) int64 { return 0 }
	}
	return k.Checker()
}

// slack rates the way from u to v. Now is the passes so far, with a fraction for this one.
func (k *fixedPoint[M]) slack(u, v uint32, length float64, helped bool, now float64) float64 {
	switch {
	case k.distances != nil && helped:
		return min(0, k.distances.slack(k.States[u], k.States[v], length))
	case k.distances != nil:
		return k.distances.slack(k.States[u], k.States[v], length)
	case helped:
		return -now * stream.MaxLength
	case k.prefersLong:
		return -length
	}
	return math.Inf(1)
}

func (k *fixedPoint[M]) Checker() loop.Checker {
	const ahead = 8 // edges that take as long as memory does to answer
	send, merge := k.sender()
	engine := k.graph.inner().Engine()
	passes, edges, read := float64(engine.Passes()), float64(engine.Edges()), 0.0
	test := func(u, v uint32, length float64) (helped bool, slack float64) {
		helped = k.unchecked[u] && send(u, v, length)
		if helped {
			bulk.Store(&k.turns[v], bulk.Load(&k.turns[u])+1)
		}
		return helped, k.slack(u, v, length, helped, passes+read/edges)
	}
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			read++
			if i+2*ahead < len(b.Length) {
				bulk.Prefetch(&k.States[b.Src[i+2*ahead]])
				bulk.Prefetch(&k.States[b.Dst[i+2*ahead]])
			}
			if i+ahead < len(b.Length) && k.distances != nil {
				k.distances.prefetch(k.States[b.Src[i+ahead]])
				k.distances.prefetch(k.States[b.Dst[i+ahead]])
			}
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

// leave shows in the run whether its fixed point was reached.
func (k *fixedPoint[M]) leave() {
	for v, unchecked := range k.unchecked {
		if unchecked && !k.active[v] {
			k.active[v] = true
			k.frontier = append(k.frontier, uint32(v))
		}
	}
}
