package sssp

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// bytesPerVertex is the peak beside the edges: the paths, with room to grow and
// be renumbered, and then either the collector or the snapshot and the queue.
const bytesPerVertex = 32 + max(sketch.BytesPerVertex, 20+queue.BytesPerVertex)

// A search is the state of one query.
type search struct {
	*Solver
	Query
	radius float64
	paths  paths
	ratio  float64

	// checked is the snapshot that a checking pass tests and scores against.
	checked []probe
	tight   []uint32 // per vertex, the edges without slack in that pass
	queue   *queue.Queue
	// violations has the count of each relaxing pass.
	violations []int64
}

func newSearch(s *Solver, query Query) *search {
	r := &search{Solver: s, Query: query, radius: math.MaxFloat64, ratio: math.Inf(1)}
	if query.Radius != nil {
		r.radius = min(*query.Radius, r.radius)
	}
	r.paths.grow(s.engine.Vertices().Len())
	return r
}

func (s *search) run(ctx context.Context) error {
	if !s.engine.Started() {
		if err := s.relax(ctx); err != nil {
			return err
		}
	}
	if err := s.placeSources(); err != nil {
		return err
	}
	return s.converge(ctx)
}

// converge alternates between the sketch and the stream until the distances are
// certified or the passes run out.
func (s *search) converge(ctx context.Context) error {
	for {
		if err := s.repair(ctx); err != nil {
			return err
		}
		if s.sketch.Complete() {
			s.ratio = 1
		}
		if s.ratio <= 1+s.Epsilon || s.engine.PassesLeft() == 0 {
			return nil
		}
		// Relaxing certifies only if it changes nothing, so the last pass checks.
		step := s.relax
		if s.sketch.Partial() || s.engine.PassesLeft() == 1 {
			step = s.check
		}
		if err := step(ctx); err != nil {
			return err
		}
	}
}

func (s *search) placeSources() error {
	if first, ok := s.engine.FirstVertex(); ok && len(s.Sources) == 0 {
		s.Sources = []Source{{ID: first}}
	}
	for _, source := range s.Sources {
		if !s.place(source) {
			return fmt.Errorf("source %q is %w", source.ID, stream.ErrUnknownVertex)
		}
	}
	return nil
}

// place starts a path at source and reports whether its vertex is known.
func (s *search) place(source Source) bool {
	v, ok := s.engine.Vertices().Find(source.ID)
	if !ok || int(v) >= len(s.paths.distance) {
		return false
	}
	s.start(v, source.Offset)
	return true
}

func (s *search) start(v uint32, offset float64) {
	if offset <= s.radius {
		s.paths.improve(v, stream.NoVertex, 0, offset)
	}
}

// relax runs a relaxing pass, and fills the sketch on the way if it is time to.
func (s *search) relax(ctx context.Context) error {
	relaxation := &relaxation{search: s, isFirst: !s.engine.Started()}
	if !s.wantsSketch() {
		if n := s.engine.Vertices().Len(); s.options.Method != Relax {
			relaxation.listed = min(shortlistPerVertex*n, s.engine.Budget().EdgeLimit(n)) / s.engine.Workers()
		}
		return relaxation.run(ctx, "relax")
	}
	collector := s.sketch.Collect(s.engine.Vertices().Len())
	collector.SkipSmallWorld = s.options.Method == Auto && !s.tried
	if err := relaxation.run(ctx, "relax, collect sketch", collector); err != nil {
		collector.Abandon()
		return err
	}
	collector.Finish()
	s.tried, s.collected = true, !collector.SkipSmallWorld || s.sketch.Partial()
	return nil
}

func (s *search) wantsSketch() bool {
	n := s.engine.Vertices().Len()
	switch {
	case s.options.Method == Relax || s.collected:
		return false
	case !s.tried:
		return true
	}
	return s.engine.Budget().EdgeLimit(n) >= n && convergesSlowly(s.violations)
}

// convergesSlowly judges relaxation by its passes' violations. Where paths have
// few hops, these soon fall several times over from one pass to the next.
func convergesSlowly(violations []int64) bool {
	const grace, patience = 3, 10
	n := len(violations)
	return n >= patience || n > grace && 2*violations[n-1] > violations[n-2]
}

// repair runs Dijkstra's algorithm on the sketch, from the vertices that have
// improved since the last snapshot.
func (s *search) repair(ctx context.Context) error {
	if !s.sketch.Complete() && !s.sketch.Partial() {
		return nil
	}
	p := &s.paths
	if s.queue == nil {
		s.queue = queue.New(len(p.distance))
	}
	p.settle()
	for v, d := range p.distance {
		if d < unreached && (s.checked == nil || d < s.checked[v].distance) {
			s.queue.Push(uint32(v), d)
		}
	}
	for popped := 0; !s.queue.Empty(); popped++ {
		if popped%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		u, du := s.queue.Pop()
		for _, arcs := range s.sketch.Arcs(u) {
			for i := range arcs {
				v, length := arcs[i].To, arcs[i].Length()
				if d := du + length; d < p.distance[v] && d <= s.radius && s.Subgraph.contains(u, v, length) {
					p.distance[v], p.parent[v], p.length[v] = d, u, length
					s.queue.Push(v, d)
				}
			}
		}
	}
	return nil
}

func (s *search) result() *Result {
	s.paths.settle()
	bulk.Release(s.paths.length)
	method := s.options.Method
	if method == Auto {
		method = Relax
		if s.sketch.Complete() || s.sketch.Partial() {
			method = Sketch
		}
	}
	return &Result{Distance: s.paths.distance, Parent: s.paths.parent, Ratio: s.ratio, Method: method}
}

func (s *search) releaseHelpers() {
	bulk.Release(s.checked)
	bulk.Release(s.tight)
	if s.queue != nil {
		s.queue.Release()
	}
}
