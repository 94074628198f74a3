package sssp

import (
	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// On a cluster, each task folds its share into a copy of the distances and an empty
// sketch. It sends back the paths that it has shortened and the edges that it has kept.
func init() {
	passes.Register[relaxation]()
	passes.Register[checkFold]()
	passes.Register[sampler]()
	passes.Register[restricted]()
	passes.Register[restrictedCollector]()
}

// orBlank gives a task a search to read into.
func (s *search) orBlank(e *passes.Engine) *search {
	if s == nil {
		return newSearch(NewSolver(e, Options{}), Query{}, exploring)
	}
	return s
}

// setup describes a query and its distances. A task needs no parents.
func (s *search) setup() state.State {
	s.paths.grow(s.engine.Vertices().Len())
	return state.Of(&s.options.Directed, &s.Epsilon, &s.radius, subgraphState(&s.Subgraph), &s.paths.distance)
}

func subgraphState(subgraph **Subgraph) state.State {
	return state.Optional(subgraph, func(g *Subgraph) state.State { return state.Of(&g.Labels, &g.MinLength, &g.MaxLength) })
}

// findings takes only paths that are strictly shorter, and every piece takes the tasks in the same
// order. So vertices at equal distance cannot take each other as parents from different tasks.
func (p *paths) findings() state.State {
	shortened := func(yield func(step) bool) {
		for v, parent := range p.parent {
			if parent != stream.NoVertex && !yield(step{parent, uint32(v), p.length[v], p.distance[v]}) {
				return
			}
		}
	}
	return state.ItemsByVertex(shortened, func(st step) uint32 { return st.to }, p.improve)
}

func (r *relaxation) Setup(e *passes.Engine) state.State {
	r.search = r.orBlank(e)
	collecting := collect.Fold{Collector: r.collector}
	return state.Of(r.setup(), &r.eager, collecting.Setup(e), state.Restored(func() {
		r.collector = collecting.Collector
		r.quantize()
	}))
}

func (r *relaxation) Findings() state.State {
	collecting := collect.Fold{Collector: r.collector}
	return state.Of(state.Merged(&r.verdict, r.merge), r.paths.findings(), collecting.Findings())
}

func (c *checkFold) Setup(e *passes.Engine) state.State {
	c.search = c.orBlank(e)
	return state.Of(c.setup(), &c.checked, state.Restored(func() { c.tight = bulk.Make[uint32](len(c.checked)) }))
}

func (c *checkFold) Findings() state.State {
	return state.Of(state.Merged(&c.verdict, c.merge), c.paths.findings(), state.TotalsByVertex(c.tight))
}

func (r *restricted) Setup(e *passes.Engine) state.State {
	return state.Of(subgraphState(&r.within), passes.Carried(e, &r.Fold))
}

func (r *restricted) Findings() state.State { return r.Fold.(state.Finder).Findings() }

func (r *restrictedCollector) Setup(e *passes.Engine) state.State {
	return state.Of(subgraphState(&r.within), r.Fold.Setup(e))
}
