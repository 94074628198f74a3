package sssp

import (
	"context"
	"errors"
	"math"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Tracker keeps the answer to one query certified while the graph gains edges.
type Tracker struct {
	search  *search
	release func()
}

// Track is [Solver.Solve] for a graph that will grow. The solver serves only the
// tracker from then on. Release the tracker after use.
func (s *Solver) Track(ctx context.Context, query Query) (*Tracker, error) {
	if query.Targets != nil || query.FewestHops {
		return nil, errors.New("a search with targets or with the fewest hops cannot be tracked")
	}
	if query.Subgraph != nil {
		return nil, errors.New("a subgraph cannot be tracked")
	}
	if err := query.check(s.engine); err != nil {
		return nil, err
	}
	if s.scope != nil {
		s.Release()
	}
	beforeBytes := bulk.PerVertexGrowing(func(n int) *arrival { return &arrival{before: make([]float64, n)} })
	t := &Tracker{newSearch(s, query, tracking), s.engine.Budget().Reserve(bytesPerVertex + beforeBytes)}
	if err := t.search.run(ctx); err != nil {
		t.Release()
		return nil, err
	}
	return t, nil
}

// Result returns the current answer, which is valid until the next [Tracker.Add].
func (t *Tracker) Result() *Result { return t.search.answer() }

// Add takes in edges that the engine's source has gained, and certifies the answer again.
// That needs no pass if the graph fits the sketch, or if exact distances stay as they are.
// It returns the vertices that are new or have come closer, under the new numbering.
func (t *Tracker) Add(ctx context.Context, added stream.Source) (changed []uint32, err error) {
	s := t.search
	f := &arrival{&relaxation{search: s, eager: true, collector: s.sketch.Reopen()}, append([]float64(nil), t.Result().Distance...)}
	defer func() { bulk.Release(f.before) }()
	s.quantized.Release()
	s.endFallback() // its vertices are about to be renumbered
	if err := s.engine.Extend(ctx, added, f); err != nil {
		f.collector.Abandon()
		return nil, err
	}
	f.collector.Finish()

	if f.worst > 0 || s.ratio > 1 {
		s.releaseHelpers()
		s.ratio, s.began = math.Inf(1), s.engine.Passes()
		s.history = nil
		s.checked = bulk.Make[probe](len(f.before))
		s.tight = bulk.Make[uint32](len(f.before))
		for v, d := range f.before {
			s.checked[v].distance = d
			if math.IsNaN(d) {
				s.checked[v].distance = unreached
			}
		}
		if err := s.run(ctx); err != nil {
			return nil, err
		}
	}
	for v, d := range t.Result().Distance {
		if d != f.before[v] {
			changed = append(changed, uint32(v))
		}
	}
	return changed, nil
}

// Release frees the tracker's helpers and its part of the budget.
func (t *Tracker) Release() {
	t.search.releaseHelpers()
	t.release()
}

// An arrival is the fold that relaxes new edges and offers them to the sketch.
type arrival struct {
	*relaxation
	before []float64 // the last answer, with NaN for a new vertex
}

func (a *arrival) Grow(n int) {
	a.relaxation.Grow(n)
	a.paths.grow(n)
	a.before = bulk.Grow(a.before, n, math.NaN())
}

func (a *arrival) Renumber(to []uint32) {
	a.relaxation.Renumber(to)
	a.before = bulk.Permute(a.before, to)
}
