package sssp

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/internal/outline"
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
	// violations has the count of each relaxing pass.
	violations []int64
	outline    atomic.Pointer[outline.Outline]
	shortlists []*shortlist
	// sampled says that the distances began on a sample, and crowded that a
	// shortlist has had no room for the edges without slack.
	sampled, crowded bool
	smallWorld       bool
	// nearlyDone says that the last checking pass refreshed the sketch and found little.
	nearlyDone bool
	lastCheck  bool // no pass will follow
	tracked    bool // edges may be added
	save       func() error
}

func newSearch(s *Solver, query Query) *search {
	r := &search{Solver: s, Query: query, radius: math.MaxFloat64, ratio: math.Inf(1), save: func() error { return nil }}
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
		s.paths.grow(s.engine.Vertices().Len())
	}
	if err := s.placeSources(); err != nil {
		return err
	}
	if s.sketch.Complete() && !s.tracked { // exact distances need no settling
		bulk.Release(s.paths.length)
		s.paths.length = nil
	}
	return s.converge(ctx)
}

// converge alternates between the sketch and the stream until the distances are
// certified or the passes run out.
func (s *search) converge(ctx context.Context) error {
	for {
		if err := s.save(); err != nil || s.ratio == 1 {
			return err
		}
		if err := s.repair(ctx); err != nil {
			return err
		}
		if s.sketch.Complete() {
			s.ratio = 1
		}
		if s.sketch.Sampled() { // it has served, and the shortlists need its room
			s.sketch.Release()
			s.sampled = true
		}
		if s.ratio <= 1+s.Epsilon || s.engine.PassesLeft() == 0 {
			return nil
		}
		// Relaxing certifies only if it changes nothing, so the last pass checks.
		pass := s.relax
		if s.sketch.Partial() || s.engine.PassesLeft() == 1 {
			pass = s.check
		}
		if err := pass(ctx); err != nil {
			return err
		}
	}
}

func (s *search) placeSources() error {
	starts, err := Starts(s.engine, s.Sources)
	for _, start := range starts {
		s.start(start.Vertex, start.Offset)
	}
	return err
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
		relaxation.listed, relaxation.eager = s.shortlistSize(), s.sampled && s.Epsilon > 0 && len(s.violations) == 1
		return relaxation.run(ctx, "relax")
	}
	s.releaseShortlists()
	collector := s.sketch.Collect(s.engine.Vertices().Len())
	relaxation.collector = collector
	if s.Subgraph == nil {
		collector.Prune = s.engine.Vertices()
	}
	collector.Cheap = s.options.Method == Auto && !s.tried
	if err := relaxation.run(ctx, "relax, collect sketch"); err != nil {
		collector.Abandon()
		return err
	}
	collector.Finish()
	s.tried, s.collected = true, !collector.Cheap || s.sketch.Partial()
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
	return s.engine.Budget().EdgeLimit(n) >= n && (s.sampled && s.crowded || convergesSlowly(s.violations))
}

// shortlistSize returns the edges that each worker lists in the next pass.
func (s *search) shortlistSize() int {
	n, perVertex := s.engine.Vertices().Len(), shortPerVertex
	if passes := len(s.violations); s.options.Method == Relax || passes == 0 {
		return 0
	}
	switch last := s.violations[len(s.violations)-1]; {
	case s.sampled && (len(s.violations) == 1 || !s.few(last)):
		perVertex = longPerVertex
	case !s.sampled && len(s.violations) > 1 && s.few(64*last):
		return 0
	}
	return min(perVertex*n, s.engine.Budget().EdgeLimit(n)) / s.engine.Workers()
}

// few reports whether so many violations leave little to do.
func (s *search) few(violations int64) bool { return violations < int64(len(s.paths.distance)/16) }

// convergesSlowly judges relaxation by its passes' violations. Where paths have
// few hops, these soon fall several times over from one pass to the next.
func convergesSlowly(violations []int64) bool {
	const grace, patience = 3, 10
	n := len(violations)
	return n >= patience || n > grace && 2*violations[n-1] > violations[n-2]
}

// result ends the search.
func (s *search) result() *Result {
	defer bulk.Release(s.paths.length)
	return s.answer()
}

func (s *search) answer() *Result {
	if s.ratio > 1 { // exact distances are settled already
		s.paths.settle()
	}
	method := s.options.Method
	if method == Auto {
		method = Relax
		if s.sketch.Complete() || s.sketch.Partial() {
			method = Sketch
		}
	}
	return &Result{Distance: s.paths.distance, Parent: s.paths.parent, Ratio: s.ratio, Method: method}
}

func (s *search) releaseShortlists() {
	for _, l := range s.shortlists {
		l.release()
	}
	s.shortlists = nil
}

func (s *search) releaseHelpers() {
	bulk.Release(s.checked)
	bulk.Release(s.tight)
	s.releaseShortlists()
}
