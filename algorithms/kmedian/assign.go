package kmedian

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// assign sends each vertex to its nearest median in g, which is the graph or its edges in memory.
func (p *problem) assign(ctx context.Context, g *core.Graph, medians []uint32) (r *Result, err error) {
	err = p.assignEach(ctx, g, [][]uint32{medians}, func(_ int, result *Result) { r = result })
	return r, err
}

// assignEach is [problem.assign] for several sets of medians, which share their passes.
func (p *problem) assignEach(ctx context.Context, g *core.Graph, tries [][]uint32, visit func(i int, r *Result)) error {
	isGraph := g == p.graph || p.graph.Whole()
	return searches.Run(ctx, g, tries, searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		r := p.resultOf(tries[i], s)
		r.Certified = isGraph && s.Certified()
		visit(i, r)
		return nil
	})
}

func newResult(n int) *Result {
	return &Result{Median: bulk.Filled[uint32](n, stream.NoVertex), Distance: make([]float64, n)}
}

func (p *problem) resultOf(medians []uint32, s searches.Search) *Result {
	n := p.graph.Vertices().Len()
	r := newResult(n)
	r.Medians = slices.Sorted(slices.Values(medians))
	for _, v := range medians {
		r.Median[v] = v
	}
	var path []uint32
	for v := range uint32(n) {
		r.Distance[v] = s.Distance(v)
		at := v
		for ; r.Median[at] == stream.NoVertex && s.Parent(at) != stream.NoVertex; at = s.Parent(at) {
			path = append(path, at)
		}
		for _, u := range path {
			r.Median[u] = r.Median[at]
		}
		path = path[:0]
	}
	for _, v := range p.served {
		r.Cost += r.Distance[v]
	}
	return r
}

// evaluate returns the cost of each try in g, and keeps the best answer. A cost that is not
// certified can only be too high, so the least is the best either way.
func (p *problem) evaluate(ctx context.Context, g *core.Graph, tries [][]uint32) (costs []float64, err error) {
	costs = make([]float64, len(tries))
	err = p.assignEach(ctx, g, tries, func(i int, r *Result) {
		costs[i] = r.Cost
		if r.beats(p.best) {
			p.best = r
		}
	})
	if err != nil {
		return costs, err
	}
	return costs, p.announce()
}

func (r *Result) beats(other *Result) bool {
	switch {
	case other == nil:
		return true
	case r.Certified && slices.Equal(r.Medians, other.Medians):
		return true
	}
	return r.Cost < other.Cost
}

func (p *problem) announce() error {
	if math.IsInf(p.best.Cost, 1) {
		return nil
	}
	return p.graph.Engine().Announce(passes.Bounds{Of: "least cost", Upper: p.best.Cost})
}
