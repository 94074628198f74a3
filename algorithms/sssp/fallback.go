package sssp

import (
	"context"
	"slices"

	"streamrun/algorithms/internal/strong"
	"streamrun/algorithms/spanner"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// This file starts and ends the two phases for a search that has stalled.

// connect takes a pass towards the strong components, which borrow the search's sketch.
func (s *search) connect(ctx context.Context) error {
	if s.components != nil {
		return s.components.Check(ctx)
	}
	budget, n := s.engine.Budget(), len(s.paths.distance)
	before := budget.WorkingLimit(n)
	s.beginConnecting()
	// The snapshot will be of no use once all vertices have moved, and the components need its room.
	bulk.Release(s.checked)
	bulk.Release(s.tight)
	s.checked = nil
	s.tight = nil
	if budget.WorkingLimit(n) < before { // the memory cap now allows only a smaller sketch
		s.sketch.Release()
		return s.collect(ctx, s.policy())
	}
	if err := s.components.Solve(ctx); err != nil {
		return err
	}
	return s.components.Check(ctx)
}

func (s *search) beginConnecting() {
	s.components = strong.New(s.engine, s.sketch)
	s.components.IsReached = func(v uint32) bool { return s.paths.distance[v] < unreached }
	s.releaseFallback = s.engine.Budget().Reserve(strong.BytesPerVertex())
}

// span takes the pass with which importance sampling begins. The sketch makes room for the
// spanner and the sample, and is collected again in what they leave.
func (s *search) span(ctx context.Context) error {
	s.sketch.Release()
	budget, n := s.engine.Budget(), len(s.paths.distance)
	rounds := budget.WorkingLimit(n) / n
	releaseBytes := budget.Reserve(samplingBytes(rounds))
	quarter := budget.WorkingLimit(n) / 4
	releaseBytes()

	s.sampler = &sampler{rounds: rounds, room: quarter}
	if s.engine.Distributed() { // spanners are built on one machine only
		s.reserveForSampling()
		return s.collect(ctx, s.policy())
	}
	releaseEdges := budget.SetAside(budget.EdgeLimit(n) - quarter)
	built, err := spanner.Build(ctx, s.engine, spanner.Options{Loosen: true})
	releaseEdges()
	if err != nil {
		return err
	}
	s.sampler.spanner = built.Edges
	s.reserveForSampling()
	return nil
}

func (s *search) reserveForSampling() {
	budget := s.engine.Budget()
	releaseBytes := budget.Reserve(samplingBytes(s.sampler.rounds))
	releaseEdges := budget.SetAside(len(s.sampler.spanner.Length) + s.sampler.room)
	s.releaseFallback = func() {
		releaseBytes()
		releaseEdges()
	}
}

// fallbackEdges returns the edges that a fallback holds beside the sketch, or nil.
func (s *search) fallbackEdges(ctx context.Context) (*sketch.Sketch, error) {
	switch {
	case s.components != nil:
		err := s.components.Solve(ctx)
		return s.components.Remembered(), err
	case s.sampler != nil:
		return s.sampler.edges(len(s.paths.distance)), nil
	}
	return nil, nil
}

// creeps reports a directed search that has reached few vertices, and whose last so many passes
// have each improved only a few more. Relaxing would go on like that.
func (p policy) creeps(passes int) bool {
	// A search that spreads as it should at least doubles its gains, and soon has more than one per fewShare vertices.
	const growth, fewShare = 2, 64
	if !p.options.Directed || !p.isWhole() || len(p.history) < passes {
		return false
	}
	last := p.history[len(p.history)-passes:]
	few := min(int64(p.vertices/fewShare), growth*(last[0].violations+1))
	for _, o := range last {
		if !slices.Contains([]phase{collecting, relaxing}, o.phase) || o.violations == 0 || o.violations > few {
			return false
		}
	}
	reached := 0
	for _, distance := range p.paths.distance {
		reached += bulk.One(distance < unreached)
	}
	return 2*reached < p.vertices
}

// gainedVertices reports whether any vertex was first reached since the last snapshot.
func (s *search) gainedVertices() bool {
	for v, p := range s.checked {
		if p.distance == unreached && s.paths.distance[v] < unreached {
			return true
		}
	}
	return false
}

func (s *search) endFallback() {
	if s.releaseFallback != nil {
		s.releaseFallback()
	}
	s.components = nil
	s.sampler = nil
	s.releaseFallback = nil
}
