package sssp

import (
	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/stream"
)

// On a cluster, each task folds its share into a copy of the distances and an empty
// sketch. It sends back the paths that it has shortened and the edges that it has kept.
func init() {
	passes.Register[relaxation]()
	passes.Register[checking]()
	passes.Register[restricted]()
	passes.Register[restrictedCollector]()
}

// setUp codes a query and its distances. A search that is read has no parents yet.
func setUp(e *passes.Engine, c *codec.Coder, s *search) *search {
	if c.Reading() {
		s = newSearch(NewSolver(e, Options{}), Query{})
	}
	s.paths.grow(e.Vertices().Len())
	codec.Value(c, &s.options.Directed)
	codec.Value(c, &s.Epsilon, &s.radius)
	codeSubgraph(c, &s.Subgraph)
	codec.Slice(c, &s.paths.distance)
	return s
}

func codeSubgraph(c *codec.Coder, subgraph **Subgraph) {
	codec.Optional(c, subgraph, func(g *Subgraph) {
		codec.Slice(c, &g.Labels)
		codec.Value(c, &g.MinLength)
		codec.Optional(c, &g.MaxLength, func(length *float64) { codec.Value(c, length) })
	})
}

// findings takes a task's paths together, and only those that are strictly shorter. So
// vertices at equal distance cannot take each other as parents from different tasks.
func (p *paths) findings(c *codec.Coder) {
	codec.Each(c, func(yield func(step)) {
		for v, parent := range p.parent {
			if parent != stream.NoVertex {
				yield(step{parent, uint32(v), p.length[v], p.distance[v]})
			}
		}
	}, func(st step) { p.improve(st.to, st.from, st.length, st.distance) })
}

func (v *verdict) carry(c *codec.Coder) {
	if other := codec.Pass(c, *v); c.Reading() {
		v.merge(other)
	}
}

func (r *relaxation) Setup(e *passes.Engine, c *codec.Coder) {
	r.search = setUp(e, c, r.search)
	codec.Value(c, &r.eager)
	collecting := collect.Fold{Collector: r.collector}
	if collecting.Setup(e, c); c.Reading() && c.OK() {
		r.collector = collecting.Collector
		r.draw()
	}
}

func (r *relaxation) Findings(c *codec.Coder) {
	r.carry(c)
	if r.paths.findings(c); r.collector != nil {
		r.collector.Findings(c)
	}
}

func (c *checking) Setup(e *passes.Engine, coder *codec.Coder) {
	c.search = setUp(e, coder, c.search)
	if codec.Slice(coder, &c.checked); coder.Reading() {
		c.tight = bulk.Make[uint32](len(c.checked))
	}
	if codec.Value(coder, &c.refreshing); c.refreshing {
		c.sketch.SetupOffers(coder)
	}
}

func (c *checking) Findings(coder *codec.Coder) {
	c.carry(coder)
	c.paths.findings(coder)
	codec.Sum(coder, c.tight)
	c.sketch.Offers(coder)
}

func (r *restricted) Setup(e *passes.Engine, c *codec.Coder) {
	codeSubgraph(c, &r.within)
	e.CodeFold(c, &r.Fold)
}

func (r *restricted) Findings(c *codec.Coder) { r.Fold.(codec.Finder).Findings(c) }

func (r *restrictedCollector) Setup(e *passes.Engine, c *codec.Coder) {
	codeSubgraph(c, &r.within)
	r.Fold.Setup(e, c)
}
