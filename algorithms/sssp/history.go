package sssp

import (
	"slices"

	"streamrun/passes"
)

// A phase is a kind of pass. The package comment describes them.
type phase int

const (
	collecting phase = iota
	relaxing
	checking
	connecting
	spanning
)

// The purposes under which the engine logs the search's own passes.
const (
	purposeCollect = "relax, collect sketch"
	purposeRelax   = "relax"
	purposeCheck   = "check distances"
)

// An outcome is what the policy remembers of a pass.
type outcome struct {
	phase      phase
	violations int64
}

// A history has an outcome for each pass of a search.
type history []outcome

// violations returns the counts of the passes in some phases.
func (h history) violations(phases ...phase) (counts []int64) {
	for _, o := range h {
		if slices.Contains(phases, o.phase) {
			counts = append(counts, o.violations)
		}
	}
	return counts
}

// note adds the passes that a phase has just taken to the history.
func (s *search) note(p phase) {
	for _, r := range s.unnoted() {
		s.remember(outcome{p, r.Violations})
	}
}

// recall adds the passes that a checkpoint has spared the search. Only the log tells of those.
func (s *search) recall() {
	phases := map[string]phase{purposeCollect: collecting, purposeRelax: relaxing, purposeCheck: checking}
	for _, r := range s.unnoted() {
		p, isOwn := phases[r.Purpose]
		if !isOwn { // a fallback's, and the policy treats both alike
			p = connecting
		}
		s.remember(outcome{p, r.Violations})
	}
}

func (s *search) remember(o outcome) {
	s.history = append(s.history, o)
	if o.phase == collecting {
		s.collected = true
		s.relaxedInstead = o.violations > 0
	}
}

// unnoted returns the records of the search's passes that the history lacks.
func (s *search) unnoted() []passes.Record {
	// A resumed run's log is ahead of it while it replays the finished steps.
	first, last := s.began+len(s.history)+1, s.engine.Passes()
	if first > last {
		return nil
	}
	return slices.DeleteFunc(s.engine.Log(), func(r passes.Record) bool { return r.Number < first || r.Number > last })
}
