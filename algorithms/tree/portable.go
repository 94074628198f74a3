package tree

import (
	"sync/atomic"

	"streamrun/internal/codec"
	"streamrun/passes"
)

func init() {
	passes.Register[StretchMeter]()
	passes.Register[LoadMeter]()
}

// Setup implements [passes.Portable].
func (m *StretchMeter) Setup(_ *passes.Engine, c *codec.Coder) {
	codec.Value(c, &m.p)
	codec.Optional(c, &m.tree, func(tree *Metric) {
		codec.Slice(c, &tree.nodes)
		codec.Slice(c, &tree.image)
	})
}

// Findings implements [passes.Portable].
func (m *StretchMeter) Findings(c *codec.Coder) {
	s := &m.Stretch
	if c.Reading() {
		s = new(Stretch)
		defer m.Merge(s)
	}
	codec.Value(c, &s.Edges)
	codec.Value(c, &s.Min, &s.Max, &s.sum, &s.powerSum)
	for octave := range codec.Pass(c, len(s.counts)) {
		if c.Reading() {
			s.counts = append(s.counts, nil)
		}
		codec.Slice(c, &s.counts[octave])
	}
}

// Setup implements [passes.Portable].
func (m *LoadMeter) Setup(_ *passes.Engine, c *codec.Coder) {
	links := make([]link, len(m.index))
	for l, i := range m.index {
		links[i] = l
	}
	if links = codec.Carry(c, links); len(links) > 0 {
		m.index, m.found = make(map[link]uint32, len(links)), make([]atomic.Bool, len(links))
	}
	for i, l := range links {
		m.index[l] = uint32(i)
	}
}

// Findings implements [passes.Portable].
func (m *LoadMeter) Findings(c *codec.Coder) {
	found := codec.Carry(c, m.found)
	for i := range found {
		if found[i].Load() {
			m.found[i].Store(true)
		}
	}
}
