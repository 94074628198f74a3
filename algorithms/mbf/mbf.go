// Package mbf runs Moore-Bellman-Ford-like algorithms: those in which, again and
// again, every vertex combines its state with those of its neighbours and drops
// what cannot matter.
//
// An [Algorithm] gives a semimodule, a filter and the initial states. The package supplies the
// parallel iteration. Under a hop limit, each iteration is a pass unless the graph fits the
// edge budget. Without one, it iterates on the edges in memory, and passes only check the
// result and bring in the edges that change it.
//
// See sections 2 and 3 of Friedrichs and Lenzen, "Parallel Metric
// Tree Embedding Based on an Algebraic View on Moore-Bellman-Ford", JACM 2018.
package mbf

import (
	"context"
	"errors"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// An Algorithm works on states of type M. Its functions are called concurrently.
// One that takes into may reuse that value's storage for its result, and must not
// keep any of its other arguments'.
type Algorithm[M any] struct {
	// Initial returns a vertex's first state, in storage of its own.
	Initial func(v uint32) M
	// Propagate returns x as it arrives over an edge from the given vertex. It must
	// distribute over Aggregate.
	Propagate func(into, x M, from uint32, length float64) M
	// Aggregate combines two states. It must be associative, commutative and
	// idempotent, which is why a vertex that did not change can be skipped.
	Aggregate func(into, a, b M) M
	// Filter, if set, drops in place what can never matter. Applying it early or
	// late must give the same result.
	Filter func(x M) M
	Equal  func(a, b M) bool

	guide guide[M] // or nil
	// isFutile, if set, tells cheaply of most arrivals that they add nothing. It is wrong once
	// a function above is replaced, so no algorithm that a caller can change has it.
	isFutile func(from, to M, length float64) bool
}

// Unbounded is the number of hops that runs to the fixed point.
const Unbounded = -1

// A Run is an algorithm's states between iterations.
type Run[M any] struct {
	// States has each vertex's state. After h iterations, it accounts for exactly
	// the walks of at most h edges. Without a hop limit, it may account for longer ones too.
	States []M
	// Iterations counts those that have run over all edges.
	Iterations int

	algorithm Algorithm[M]
	frontier  []uint32 // the vertices that the last iteration changed
	active    []bool   // the same, by vertex
	next      []M
	touched   []bool // whether next is in use
	changed   *roaring.Bitmap
	locks     bulk.Locks
}

// Start returns the algorithm's run on n vertices, before any iteration.
func Start[M any](n int, algorithm Algorithm[M]) *Run[M] {
	if algorithm.Filter == nil {
		algorithm.Filter = func(x M) M { return x }
	}
	r := &Run[M]{algorithm: algorithm, States: make([]M, n), next: make([]M, n), active: make([]bool, n), touched: make([]bool, n), changed: roaring.New()}
	for v := range uint32(n) {
		r.States[v] = algorithm.Filter(algorithm.Initial(v))
		r.active[v] = true
		r.frontier = append(r.frontier, v)
	}
	return r
}

// Restart resets every state by a function, which may reuse the old one's
// storage and reports whether the new one has anything to tell the neighbours.
func (r *Run[M]) Restart(state func(old M, v uint32) (M, bool)) {
	r.frontier = r.frontier[:0]
	r.Iterations = 0
	for v := range uint32(len(r.States)) {
		r.States[v], r.active[v] = state(r.States[v], v)
		if r.active[v] {
			r.frontier = append(r.frontier, v)
		}
	}
}

// Converged reports whether the last iteration changed nothing.
func (r *Run[M]) Converged() bool { return len(r.frontier) == 0 }

// Solve runs an algorithm for so many hops, or [Unbounded]. If the passes run out
// first, it returns the run so far along with [passes.ErrPassLimit].
func Solve[M any](ctx context.Context, g *Graph, algorithm Algorithm[M], hops int) (*Run[M], error) {
	r := Start(g.Vertices().Len(), algorithm)
	return r, Advance(ctx, g, hops, r)
}

// Advance takes several runs up to so many further iterations, sharing each pass.
func Advance[M any](ctx context.Context, g *Graph, hops int, runs ...*Run[M]) error {
	isGuided := len(runs) > 0 && runs[0].algorithm.guide != nil
	if hops == Unbounded && !g.inner().Options().WholeOnly && (isGuided || !g.inner().Whole()) {
		return converge(ctx, g, runs)
	}
	done := 0
	work := func(save func() error) error {
		for done != hops && slices.ContainsFunc(runs, func(r *Run[M]) bool { return !r.Converged() }) {
			if err := advanceOnce(ctx, g, runs); err != nil {
				return err
			}
			done++
			if err := save(); err != nil {
				return err
			}
		}
		return nil
	}
	if maps, ok := any(runs).([]*Run[Map]); ok && !g.inner().Whole() { // other states have no stored form
		return g.inner().Engine().Step("iterate", state.Of(&done, state.Each(maps, storedRun)), nil, work)
	}
	return work(func() error { return nil })
}

func advanceOnce[M any](ctx context.Context, g *Graph, runs []*Run[M]) error {
	runs = slices.DeleteFunc(slices.Clone(runs), (*Run[M]).Converged)
	folds := make([]iteration, len(runs))
	for i, r := range runs {
		folds[i] = &step[M]{r, g.inner().Options().Directed}
	}
	if err := g.iterate(ctx, folds); err != nil {
		return err
	}
	for _, r := range runs {
		r.commit()
		r.Iterations++
	}
	return nil
}

func storedRun(r *Run[Map]) state.State {
	return state.Of(&r.Iterations, &r.frontier, &r.active, state.Rows(r.States))
}

// Partial separates running out of passes from failure. [passes.Engine.CutShort] tells the same
// of every algorithm.
func Partial(err error) (outOfPasses bool, failure error) {
	if errors.Is(err, passes.ErrPassLimit) {
		return true, nil
	}
	return false, err
}

func (r *Run[M]) commit() {
	for _, v := range r.frontier {
		r.active[v] = false
	}
	r.frontier = r.changed.ToArray()
	for _, v := range r.frontier {
		r.States[v], r.next[v], r.active[v], r.touched[v] = r.next[v], r.States[v], true, false
	}
	r.changed.Clear()
}

// A step is one iteration of a run, as a fold.
type step[M any] struct {
	*Run[M]
	directed bool
}

func (s *step[M]) senders() []uint32 { return s.frontier }

// Violations implements [passes.Checker].
func (s *step[M]) Violations() int64 { return int64(s.changed.GetCardinality()) }

func (s *step[M]) Fork() stream.Partial {
	send, merge := s.sender()
	return stream.Partial{Merge: merge, Add: func(b stream.Batch) error {
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			if s.active[u] && u != v {
				send(u, v, length)
			}
			if s.active[v] && u != v && !s.directed {
				send(v, u, length)
			}
		}
		return nil
	}}
}

// sender returns a function for one worker, which reports whether an arrival was news, and the
// function that merges the work so far.
func (s *step[M]) sender() (send func(u, v uint32, length float64) bool, merge func()) {
	var own struct {
		arrived, combined M
		changed           []uint32
		_                 [64]byte // keeps other workers' scratch off this cache line
	}
	a := &s.algorithm
	send = func(u, v uint32, length float64) bool {
		// Most arrivals add nothing to the settled state, which needs no lock to read.
		if a.isFutile != nil && a.isFutile(s.States[u], s.States[v], length) {
			return false
		}
		own.arrived = a.Propagate(own.arrived, s.States[u], u, length)
		own.combined = a.Filter(a.Aggregate(own.combined, s.States[v], own.arrived))
		if a.Equal(own.combined, s.States[v]) {
			return false
		}
		lock := s.locks.Of(v)
		lock.Lock()
		isNews := true
		if s.touched[v] {
			own.combined = a.Filter(a.Aggregate(own.combined, s.next[v], own.arrived))
			isNews = !a.Equal(own.combined, s.next[v])
		} else {
			s.touched[v] = true
			own.changed = append(own.changed, v)
		}
		if isNews {
			s.next[v] = a.Aggregate(s.next[v], own.combined, own.combined) // a copy
		}
		lock.Unlock()
		return isNews
	}
	merge = func() {
		s.changed.AddMany(own.changed)
		own.changed = own.changed[:0]
	}
	return send, merge
}
