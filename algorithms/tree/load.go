package tree

import (
	"sync/atomic"

	"streamrun/sketch"
	"streamrun/stream"
)

func linkOf(u, v uint32, length float64) sketch.Edge {
	return sketch.Edge{From: min(u, v), To: max(u, v), Length: length}
}

// A linkFilter is a Bloom filter with one hash. It spares most edges a look-up.
type linkFilter []uint64

// newLinkFilter takes a word for every four links, and so lets one in 16 of the other edges pass.
func newLinkFilter(links map[sketch.Edge]uint32) linkFilter {
	f := make(linkFilter, len(links)/4+1)
	for l := range links {
		word, bit := f.place(l)
		*word |= bit
	}
	return f
}

func (f linkFilter) place(l sketch.Edge) (word *uint64, bit uint64) {
	hash := (uint64(l.From)<<32 | uint64(l.To)) * 0x9e3779b97f4a7c15
	return &f[hash>>32*uint64(len(f))>>32], 1 << (hash >> 26 % 64)
}

func (f linkFilter) mayHave(l sketch.Edge) bool {
	word, bit := f.place(l)
	return *word&bit != 0
}

// MayBeProjected reports whether every tree edge joins two different vertices,
// as a copy of a graph edge does. FRT trees and HSTs never pass, unless they have
// no edges.
func (t *Tree) MayBeProjected() bool {
	for node, parent := range t.Parent {
		if parent == stream.NoVertex {
			continue
		}
		if u, v := t.Vertex[node], t.Vertex[parent]; u == v || max(u, v) == stream.NoVertex {
			return false
		}
	}
	return true
}

// A LoadMeter is a fold that finds how many tree edges are copies of the same
// graph edge.
type LoadMeter struct {
	index  map[sketch.Edge]uint32 // nil unless the tree may be projected
	filter linkFilter
	found  []atomic.Bool
	most   int
	edges  int
}

// NewLoadMeter returns a meter for t.
func NewLoadMeter(t *Tree) *LoadMeter {
	m := new(LoadMeter)
	if !t.MayBeProjected() {
		return m
	}
	m.index = map[sketch.Edge]uint32{}
	var copies []int
	for node, parent := range t.Parent {
		if parent == stream.NoVertex {
			continue
		}
		l := linkOf(t.Vertex[node], t.Vertex[parent], t.Length[node])
		i, ok := m.index[l]
		if !ok {
			i = uint32(len(copies))
			m.index[l] = uint32(len(copies))
			copies = append(copies, 0)
		}
		copies[i]++
		m.most = max(m.most, copies[i])
		m.edges++
	}
	m.filter = newLinkFilter(m.index)
	m.found = make([]atomic.Bool, len(copies))
	return m
}

// Fork implements [stream.Fold].
func (m *LoadMeter) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		for i := 0; i < len(b.Length) && m.index != nil; i++ {
			l := linkOf(b.Src[i], b.Dst[i], b.Length[i])
			if !m.filter.mayHave(l) {
				continue
			}
			if number, ok := m.index[l]; ok {
				m.found[number].Store(true)
			}
		}
		return nil
	}}
}

// Load returns the greatest load, and the mean over the graph edges in use. It
// reports false unless every tree edge was seen in the graph, with its length.
func (m *LoadMeter) Load() (most int, mean float64, projected bool) {
	for i := range m.found {
		if !m.found[i].Load() {
			return 0, 0, false
		}
	}
	return m.most, float64(m.edges) / float64(max(1, len(m.found))), m.index != nil
}
