package loop

import (
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
)

// On a cluster, each task improves a copy of the solutions. It sends back what it has
// improved, and the edges that it has kept.
func init() { passes.Register[sharedPass]() }

func (s *sharedPass) Setup(e *passes.Engine) state.State {
	if s.Graph == nil {
		s.Graph = &Graph{engine: e, sketch: sketch.New(false, e.Budget())}
		s.ties = new(ties)
	}
	count := len(s.open)
	kernels := state.Later(func() state.State {
		parts := make([]any, count)
		for i := range parts {
			parts[i] = passes.Carried(e, &s.open[i])
		}
		return state.Of(parts...)
	})
	offers := state.Later(func() state.State {
		if !s.trading {
			return nil
		}
		return state.Of(s.ties, s.sketch.SetupOffers)
	})
	return state.Of(&count, state.Restored(func() { s.open = make([]Kernel, count) }), kernels, &s.trading, offers)
}

func (s *sharedPass) Findings() state.State {
	kernels := state.Each(s.open, func(k Kernel) state.State { return k.(passes.Portable).Findings() })
	return state.Of(state.Total(&s.violations), kernels, s.ties.findings(), s.sketch.Offers)
}
