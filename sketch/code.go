package sketch

import "streamrun/internal/codec"

// CodeWhole codes the sketch for a checkpoint if it is complete, and otherwise only
// whether it is pruned. Reading empties it first.
func (s *Sketch) CodeWhole(c *codec.Coder) {
	if c.Reading() {
		s.Release()
	}
	codec.Value(c, &s.pruned)
	if codec.Pass(c, s.Complete()) {
		s.code(c)
	}
}

// CodePart codes the sketch unless it is complete. Of such a sketch, which passes keep
// changing, a checkpoint needs only the latest state.
func (s *Sketch) CodePart(c *codec.Coder) {
	if codec.Pass(c, !s.Complete()) {
		s.code(c)
	}
}

func (s *Sketch) code(c *codec.Coder) {
	codec.Value(c, &s.vertices, (*int)(&s.form))
	codec.Optional(c, &s.slots, func(slots *slots) { slots.code(c) })
	if s.slots == nil {
		codec.Slice(c, &s.forward.start, &s.backward.start)
		codec.Slice(c, &s.forward.arcs, &s.backward.arcs)
	} else if c.Reading() && c.OK() {
		s.Commit()
	}
}

func (s *slots) code(c *codec.Coder) {
	codec.Value(c, &s.width)
	codec.Slice(c, &s.used)
	codec.Slice(c, &s.thresholds)
	s.grow(len(s.used))
	for i := range (len(s.used) + pageVertices - 1) / pageVertices {
		codec.Slice(c, &s.pages[i].arcs)
		codec.Slice(c, &s.pages[i].scores)
	}
}
