package sssp

import (
	"streamrun/algorithms/internal/core"
	"streamrun/internal/state"
)

// step describes the search to a checkpoint.
func (s *search) step() core.Step {
	// Version 1 also stored what the policy now reads from the engine's log.
	policyFlags := state.Since(2, nil, state.Of(new([2]bool)))
	policyHistory := state.Of(new([]int64), new([4]bool))

	result := state.Of(&s.paths.distance, &s.paths.length, &s.paths.parent, &s.ratio, policyFlags, s.sketch.CodeWhole)
	working := state.Of(&s.checked, &s.tight, state.Since(2, state.Later(s.fallbackState), policyHistory), s.sketch.CodePart)
	if s.use != exploring { // no later step needs a result
		return core.Step{Name: "search", Working: state.Of(result, working)}
	}
	return core.Step{Name: "search", Result: result, Working: working}
}

func (s *search) fallbackState() state.State {
	isConnecting := s.components != nil
	components := state.Later(func() state.State {
		if !isConnecting {
			return nil
		}
		return state.Of(state.Restored(s.beginConnecting), state.Later(func() state.State { return s.components.State() }))
	})
	sampling := state.Optional(&s.sampler, func(sampler *sampler) state.State {
		return state.Of(sampler.state(), state.Restored(s.reserveForSampling))
	})
	return state.Of(&isConnecting, components, sampling)
}
