package tree

import (
	"sync"

	"streamrun/internal/bulk"
)

// Size is what decides the memory of a tree.
type Size struct {
	Nodes, Vertices int64
	IsProjected     bool
}

// Size returns the tree's.
func (t *Tree) Size() Size {
	return Size{int64(len(t.Parent)), int64(len(t.Image)), t.MayBeProjected()}
}

// Bytes returns the memory of the tree and its [Metric].
func (s Size) Bytes() int64 { return s.Nodes*measured().node + s.Vertices*measured().image }

// GaugeBytes returns what the tree takes in a [Gauge], and how much more while that is prepared.
func (s Size) GaugeBytes() (lasting, passing int64) {
	lasting = s.Vertices * measured().depths
	if s.IsProjected {
		lasting += s.Nodes * measured().link
	}
	return lasting, s.Nodes * measured().scaffold
}

// measured has the bytes per node, or per vertex, of each part. A file may have thousands of trees, so it runs once.
var measured = sync.OnceValue(func() (bytes struct{ node, image, depths, link, scaffold int64 }) {
	perNode := func(build func(*Tree, *Metric) any) int64 {
		return int64(bulk.PerVertex(func(n int) any { return build(trial(n)) }))
	}
	bytes.image = perNode(func(t *Tree, _ *Metric) any { return t.Image })
	bytes.node = perNode(func(t *Tree, m *Metric) any { return []any{t, m} }) - bytes.image
	bytes.depths = perNode(func(t *Tree, m *Metric) any { return []any{t, newDepths(m)} }) - bytes.node - bytes.image
	bytes.link = perNode(func(t *Tree, _ *Metric) any { return NewLoadMeter(t) })
	bytes.scaffold = perNode(func(_ *Tree, m *Metric) any { return newScaffold(m) })
	return bytes
})

// trial returns a path of n vertices. They all part at different forks, which takes the most memory.
func trial(n int) (*Tree, *Metric) {
	t := withRoom(n)
	for node := range uint32(n) {
		t.Add(node-1, 1, node) // the first wraps around to NoVertex
	}
	copy(t.Image, t.Vertex)
	m, _ := NewMetric(t) // a path is a forest
	return t, m
}
