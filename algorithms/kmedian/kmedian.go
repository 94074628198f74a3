// Package kmedian chooses k vertices so that the sum of all vertices' distances to the
// nearest of them is small. Edges are undirected.
//
// It follows section 9 of Friedrichs and Lenzen (see package frt): embed the
// graph in a tree, and solve exactly there. That is within O(log n) of the optimum in
// expectation. Swaps on the edges in memory then bring each tree's answer much closer.
//
// One certified tree of the whole graph is enough for that bound, and its passes leave a sketch
// that is good in all directions. In a large graph, the other trees and most swaps work on a
// coarse copy of that sketch, with one vertex per sampled candidate.
package kmedian

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
)

// Options configures [Solve].
type Options struct {
	K int
	// Trees is the number of trees tried; 0 means 8.
	Trees int
	Seed  uint64
	// TreeOnly leaves out the swaps.
	TreeOnly bool
}

// A Result is medians and who goes to which.
type Result struct {
	// Medians has K vertices in rising order, or all that are served if those are fewer.
	Medians []uint32
	// Median and Distance are by vertex, and Cost is the sum of the distances over the
	// vertices served. The others have [stream.NoVertex] and +Inf.
	Median   []uint32
	Distance []float64
	Cost     float64
	Served   int
	// Certified says that each distance was checked to be the least to any median. It is
	// false if the engine ran out of passes first; a vertex may then have no median.
	Certified bool
	// TreeCost is the cost, in the graph, of the best tree's medians.
	TreeCost float64
	// Candidates counts the vertices, or the cells, that the trees and swaps chose among.
	Candidates, Swaps int
}

// bytesPerVertex covers the lists of vertices, their weights, and two answers.
var bytesPerVertex = bulk.SizeOf[uint32]() + bulk.SizeOf[float64]() + 2*bulk.PerVertex(newResult)

// Solve serves every component if there are no more than K. Otherwise no cost would be
// finite, and it serves the largest and those with at least a K-th of the vertices.
func Solve(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	if options.K < 1 {
		return nil, fmt.Errorf("k must be at least 1, not %d", options.K)
	}
	options.Trees = cmp.Or(options.Trees, 8)
	defer engine.Budget().Reserve(bytesPerVertex)()
	// The sketch must leave room for the trees, which need more than the searches and swaps.
	release := engine.Budget().Reserve(frt.BytesPerVertex())
	g, err := core.Open(ctx, engine, "collect sketch", core.Options{Prune: true})
	release()
	if err != nil {
		return nil, err
	}
	defer g.Release()

	p := &problem{Options: options, graph: g, treeCost: math.Inf(1)}
	if err := loop.BestSoFar(p.solve(ctx)); err != nil {
		return nil, err
	}
	p.best.Served = len(p.served)
	p.best.TreeCost = p.treeCost
	p.best.Candidates = p.candidates
	p.best.Swaps = p.swaps
	return p.best, nil
}

type problem struct {
	Options
	graph *core.Graph
	// served is in random order, and busiest has its vertices with the most edges.
	served, busiest []uint32

	best              *Result
	treeCost          float64
	candidates, swaps int
}

// solve goes from the busiest vertices to the trees, on to the swaps, and to the certificate.
// At every stage, p.best is an answer.
func (p *problem) solve(ctx context.Context) error {
	hubs, err := p.findServed(ctx)
	if err != nil || p.K == 0 {
		p.best = &Result{Certified: true}
		return err
	}
	fine := p.fine()
	if _, err := p.evaluate(ctx, fine.graph, [][]uint32{hubs}); err != nil {
		return err
	}
	// The trees of the whole graph carry the guarantee.
	exact, err := p.tryTrees(ctx, p.graph, fine.weights, 0, p.exactTrees())
	if err := cmp.Or(err, p.announce()); err != nil {
		return err
	}

	defer p.graph.Engine().Budget().Reserve(searches.BytesPerVertex + swapperBytes)()
	coarse, err := p.coarse(ctx, slices.Concat(exact...))
	if err != nil {
		return err
	}
	l := cmp.Or(coarse, fine)
	p.candidates = len(l.order)
	rough, err := p.tryTrees(ctx, l.graph, l.weights, len(exact), p.Trees)
	if err != nil {
		return err
	}
	tries := slices.Clone(exact)
	for _, medians := range rough {
		tries = append(tries, l.lift(medians))
	}
	if p.TreeOnly { // the hubs were only there for an interruption
		p.best = nil
	}
	costs, err := p.evaluate(ctx, fine.graph, tries)
	p.treeCost = slices.Min(costs)
	if err != nil {
		return err
	}
	tries = byCost(tries, costs)
	onTrees := slices.Concat(exact, tries[:1])
	if p.TreeOnly {
		return p.certify(ctx, onTrees, nil)
	}
	if err := p.polish(ctx, coarse, fine, tries); err != nil {
		return err
	}
	return p.certifyAndRefine(ctx, fine, onTrees, hubs)
}

// exactTrees returns how many trees are of the whole graph. One is enough, unless the sketch
// is too sparse to stand in for the graph.
func (p *problem) exactTrees() int {
	const leastBudget = 4 // edges per vertex; below that, the sketch often falls apart
	n := p.graph.Vertices().Len()
	if !p.graph.Whole() && p.graph.Engine().Budget().EdgeLimit(n) < leastBudget*n {
		return p.Trees
	}
	return 1
}

// tryTrees returns the best medians on each of the trees of g from number first up to end.
func (p *problem) tryTrees(ctx context.Context, g *core.Graph, weights []float64, first, end int) (tries [][]uint32, err error) {
	err = frt.SampleOn(ctx, g, frt.Options{Seed: p.Seed, Count: end}, first, func(lists *frt.Lists) error {
		tries = append(tries, OnTree(lists.Tree(frt.Textbook), weights, p.K))
		return nil
	})
	return tries, err
}

func byCost(tries [][]uint32, costs []float64) [][]uint32 {
	order := make([]int, len(tries))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	sorted := make([][]uint32, len(tries))
	for i, try := range order {
		sorted[i] = tries[try]
	}
	return sorted
}

// certify finds the true costs of some trees' medians, of some others, and of the best so far.
func (p *problem) certify(ctx context.Context, onTrees, others [][]uint32) error {
	if p.graph.Whole() {
		return nil
	}
	costs, err := p.evaluate(ctx, p.graph, slices.Concat(onTrees, others, [][]uint32{p.best.Medians}))
	p.treeCost = min(p.treeCost, slices.Min(costs[:len(onTrees)]))
	return err
}
