// Package kmedian chooses k vertices so that the sum of all vertices' distances to the
// nearest of them is small. Edges are undirected.
//
// It follows section 9 of Friedrichs and Lenzen (see package frt): sample candidates,
// embed them in a tree, and solve exactly there. That is within O(log n) of the optimum in
// expectation. Swaps on the edges in memory then bring each tree's answer much closer.
package kmedian

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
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
	// false if the engine ran out of passes; a vertex may then have no median.
	Certified bool
	// TreeCost is the cost, in the graph, of the best tree's medians.
	TreeCost          float64
	Candidates, Swaps int
}

const bytesPerVertex = 260

// Solve serves every component if there are no more than K. Otherwise no cost would be
// finite, and it serves the largest and those with at least a K-th of the vertices.
func Solve(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	if options.K < 1 {
		return nil, fmt.Errorf("k must be at least 1, not %d", options.K)
	}
	release := engine.Budget().Reserve(bytesPerVertex)
	solver := sssp.NewSolver(engine, sssp.Options{Method: sssp.Sketch, DistancesOnly: true})
	defer solver.Release()
	var weights []float64
	served, err := findServed(ctx, solver, options)
	k := min(options.K, len(served))
	if err == nil {
		weights, err = sample(ctx, solver, served, k)
	}
	solver.Release() // the trees need its room
	if release(); err != nil {
		return nil, err
	}
	var tries [][]uint32
	err = frt.Sample(ctx, engine, frt.Options{Seed: options.Seed, Count: cmp.Or(options.Trees, 8)}, func(lists *frt.Lists) error {
		tries = append(tries, OnTree(lists.Tree(frt.Textbook), weights, k))
		return nil
	})
	if err != nil {
		return nil, err
	}

	defer engine.Budget().Reserve(bytesPerVertex)()
	if err := solver.Focus(ctx, nil); err != nil {
		return nil, err
	}
	best, err := bestOf(ctx, solver, served, tries)
	if err != nil {
		return nil, err
	}
	treeCost, s := best.Cost, newSwapper(solver, served, weights)
	if !options.TreeOnly {
		if best, err = s.polish(ctx, best, tries); err != nil {
			return nil, err
		}
	}
	best.Served = len(served)
	best.TreeCost, best.Swaps, best.Candidates = treeCost, s.swaps, s.candidates
	return best, nil
}

// bestOf also sorts the tries by cost.
func bestOf(ctx context.Context, solver *sssp.Solver, served []uint32, tries [][]uint32) (best *Result, err error) {
	type scored struct {
		medians []uint32
		cost    float64
	}
	all := make([]scored, len(tries))
	for i, medians := range tries {
		result, err := assign(ctx, solver, served, medians)
		if err != nil {
			return nil, err
		}
		if all[i] = (scored{medians, result.Cost}); result.beats(best) {
			best = result
		}
	}
	slices.SortStableFunc(all, func(a, b scored) int { return cmp.Compare(a.cost, b.cost) })
	for i := range all {
		tries[i] = all[i].medians
	}
	return best, nil
}

func (r *Result) beats(other *Result) bool {
	return other == nil || r.Cost < other.Cost && (r.Certified || !other.Certified)
}

// assign sends each vertex to its nearest median.
func assign(ctx context.Context, solver *sssp.Solver, served, medians []uint32) (*Result, error) {
	search := sssp.Search{Radius: math.Inf(1)}
	for _, v := range medians {
		search.Starts = append(search.Starts, sssp.Start{Vertex: v})
	}
	forest, err := solver.Explore(ctx, search)
	if err != nil {
		return nil, err
	}
	n := solver.Vertices().Len()
	r := &Result{
		Medians: slices.Sorted(slices.Values(medians)), Certified: !solver.Exhausted(),
		Median: bulk.Filled[uint32](n, stream.NoVertex), Distance: bulk.Filled(n, math.Inf(1)),
	}
	for _, v := range forest.Order {
		if r.Median[v], r.Distance[v] = v, forest.Distance[v]; forest.Parent[v] != stream.NoVertex {
			r.Median[v] = r.Median[forest.Parent[v]]
		}
	}
	for _, v := range served {
		r.Cost += r.Distance[v]
	}
	return r, nil
}

// sample is the successive sampling of Mettu and Plaxton: draw some candidates, give them
// the nearer half of the vertices left, and repeat. It returns how many each vertex stands for.
func sample(ctx context.Context, solver *sssp.Solver, served []uint32, k int) (weights []float64, err error) {
	left, weights := slices.Clone(served), make([]float64, solver.Vertices().Len())
	for size := 2 * max(k, 32); len(left) > size && !solver.Exhausted(); {
		nearest, err := assign(ctx, solver, nil, left[:size])
		if err != nil {
			return nil, err
		}
		distances := make([]float64, len(left))
		for i, v := range left {
			distances[i] = nearest.Distance[v]
		}
		slices.Sort(distances)
		bar := min(distances[len(left)/2], math.MaxFloat64)
		left = slices.DeleteFunc(left, func(v uint32) bool {
			if nearest.Distance[v] <= bar {
				weights[nearest.Median[v]]++
			}
			return nearest.Distance[v] <= bar
		})
	}
	for _, v := range left {
		weights[v]++
	}
	return weights, nil
}

// findServed returns the vertices of the components that get medians, in random order.
func findServed(ctx context.Context, solver *sssp.Solver, options Options) ([]uint32, error) {
	if err := solver.Focus(ctx, nil); err != nil {
		return nil, err
	}
	var sets sketch.Partition
	n := solver.Vertices().Len()
	sets.Grow(n)
	err := solver.Edges(ctx, nil, nil, func(b stream.Batch) {
		for i, u := range b.Src {
			sets.Union(u, b.Dst[i])
		}
	})
	sizes, components, largest := make([]int, n), 0, uint32(0)
	for v := range uint32(n) {
		root := sets.Find(v)
		if sizes[root]++; sizes[root] > sizes[largest] {
			largest = root
		}
		components += bulk.One(root == v)
	}
	return slices.DeleteFunc(random.Order(solver.Vertices(), random.Seed(options.Seed, -1)), func(v uint32) bool {
		root := sets.Find(v)
		return components > options.K && sizes[root]*options.K < n && root != largest
	}), err
}
