package core

import (
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
)

// On a cluster, each task improves a copy of the solutions. It sends back what it has
// improved, and the edges that it has kept.
func init() { passes.Register[sharedPass]() }

func (s *sharedPass) Setup(e *passes.Engine) state.State {
	if s.engine == nil {
		s.engine = e
		s.ties = new(ties)
	}
	if s.Sketch == nil {
		s.Sketch = sketch.New(false, e.Budget())
	}
	count := len(s.Testers)
	testers := state.Later(func() state.State {
		parts := make([]any, count)
		for i := range parts {
			parts[i] = passes.Carried(e, &s.Testers[i])
		}
		return state.Of(parts...)
	})
	offers := state.Later(func() state.State {
		if !s.trading {
			return nil
		}
		return state.Of(&s.BothEnds, s.ties, s.Sketch.SetupOffers)
	})
	return state.Of(&count, state.Restored(func() { s.Testers = make([]Tester, count) }), testers, &s.trading, offers)
}

func (s *sharedPass) Findings() state.State {
	testers := state.Each(s.Testers, func(t Tester) state.State { return t.(passes.Portable).Findings() })
	return state.Of(state.Total(&s.violations), testers, s.ties.findings(), s.Sketch.Offers)
}
