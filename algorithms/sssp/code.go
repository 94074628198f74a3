package sssp

import "streamrun/internal/codec"

// step runs work, which ends in [search.converge], such that a checkpoint can resume it.
// The last step of a run need not be stored once more when it ends.
func (s *search) step(isLast bool, work func() error) error {
	result, working := codec.Func(s.codeResult), s.codeWorking
	if isLast {
		result, working = nil, func(c *codec.Coder) {
			s.codeResult(c)
			s.codeWorking(c)
		}
	}
	return s.engine.Step("search", result, working, func(save func() error) error {
		s.save = save
		return work()
	})
}

func (s *search) codeResult(c *codec.Coder) {
	codec.Slice(c, &s.paths.distance, &s.paths.length)
	codec.Slice(c, &s.paths.parent)
	codec.Value(c, &s.ratio)
	codec.Value(c, &s.collected, &s.tried)
	s.sketch.CodeWhole(c)
}

func (s *search) codeWorking(c *codec.Coder) {
	codec.Slice(c, &s.checked)
	codec.Slice(c, &s.tight)
	codec.Slice(c, &s.violations)
	codec.Value(c, &s.sampled, &s.crowded, &s.smallWorld, &s.nearlyDone)
	s.sketch.CodePart(c)
}
