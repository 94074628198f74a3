package sssp

import "streamrun/internal/codec"

// step runs work, which ends in [search.converge], such that a checkpoint can resume it.
func (s *search) step(work func() error) error {
	return s.engine.Step("search", s.codeResult, s.codeWorking, func(save func() error) error {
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
