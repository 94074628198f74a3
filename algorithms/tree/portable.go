package tree

import (
	"sync/atomic"

	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
)

func init() {
	passes.Register[StretchMeter]()
	passes.Register[LoadMeter]()
	passes.Register[Gauge]()
}

// Setup implements [passes.Portable].
func (g *Gauge) Setup(e *passes.Engine) state.State {
	count := len(g.stretches)
	allocate := state.Restored(func() {
		for range count {
			g.stretches = append(g.stretches, new(StretchMeter))
			g.loads = append(g.loads, new(LoadMeter))
		}
	})
	meters := state.Later(func() state.State {
		return state.Of(
			state.Each(g.stretches, func(m *StretchMeter) state.State { return m.Setup(e) }),
			state.Each(g.loads, func(m *LoadMeter) state.State { return m.Setup(e) }),
		)
	})
	return state.Of(&count, allocate, meters)
}

// Findings implements [passes.Portable].
func (g *Gauge) Findings() state.State {
	worst := state.Merged(&g.worstMean, func(other float64) { g.worstMean = max(g.worstMean, other) })
	return state.Of(state.Each(g.stretches, (*StretchMeter).Findings), state.Each(g.loads, (*LoadMeter).Findings), worst)
}

// Setup implements [passes.Portable].
func (m *StretchMeter) Setup(*passes.Engine) state.State {
	return state.Of(&m.p, state.Optional(&m.tree, func(tree *Metric) state.State { return state.Of(&tree.nodes, &tree.image) }))
}

// Findings implements [passes.Portable].
func (m *StretchMeter) Findings() state.State {
	s := m.Stretch // a copy, so that reading does not replace the meter's own
	octaves := len(s.counts)
	return state.Undivided(state.Of(
		&s.Edges, &s.Min, &s.Max, &s.sum, &s.powerSum, &octaves,
		state.Restored(func() { s.counts = make([][]int64, octaves) }),
		state.Later(func() state.State { return state.Rows(s.counts) }),
		state.Restored(func() { m.Merge(&s) }),
	))
}

// Setup implements [passes.Portable].
func (m *LoadMeter) Setup(*passes.Engine) state.State {
	links := make([]sketch.Edge, len(m.index))
	for l, i := range m.index {
		links[i] = l
	}
	return state.Of(&links, state.Restored(func() {
		m.index = make(map[sketch.Edge]uint32, len(links))
		m.found = make([]atomic.Bool, len(links))
		for i, l := range links {
			m.index[l] = uint32(i)
		}
		m.filter = newLinkFilter(m.index)
	}))
}

// Findings implements [passes.Portable].
func (m *LoadMeter) Findings() state.State { return state.Set(m.found) }
