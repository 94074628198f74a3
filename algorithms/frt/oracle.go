package frt

import (
	"context"
	"maps"
	"math"
	"math/bits"
	"slices"

	"streamrun/algorithms/hopset"
	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mbf"
	"streamrun/internal/state"
	"streamrun/sketch"
	"streamrun/stream"
)

// This file puts the paper's pipeline on the loop.
//
// The simulated graph H joins any two vertices by their distance, times a penalty that shrinks as
// the lower of their random levels rises. The paper stops each level's searches after d hops.
// Here they run to their fixed points, which one pass can check for all levels at once. H is then
// one copy of the graph per level, joined at the vertices that reach that level, and its LE lists
// are certified like any others. They depend on the graph and the seed alone.
//
// The hop set changes no distance. Its shortcuts stay in memory, where they carry each level's
// searches across the edges that the sketch lacks.

// levelBits makes one in eight of a level's vertices rise to the next. The paper takes one in two, so that
// few hops lead to the next level. That no longer counts, but each level costs as much as a default tree.
const levelBits = 3

// A simulation is the graph that a method has in place of the input.
type simulation struct {
	factors          []float64
	levels           []uint8
	shortcuts, links *sketch.Sketch
	figures          map[string]float64
}

// skeletonSize is how many of the first vertices of an order form its skeleton.
func skeletonSize(n int) int { return min(n, 2*int(math.Ceil(math.Sqrt(float64(n))))) }

// simulationBytes estimates the memory per vertex of one sample: the more of its bunches and its levels.
func simulationBytes(method Method, n int) int {
	centers, copies := n, 1+bits.Len(uint(n))/levelBits
	if method != Oracle {
		centers, copies = skeletonSize(n), 2+bits.Len(uint(skeletonSize(n)))/levelBits
	}
	_, entries := lists.HopSetTiers(centers)
	if method == SkeletonSpanner {
		_, entries = lists.SpannerTiers(centers)
		entries *= 1.5 // these bunches vary so much in length that half of them have to move
		copies = 1
	}
	const shortcutBytes = 8 * (16 + 2*12) // up to about eight per vertex, listed and indexed
	perCopy := lists.BytesWithTrees(lists.LeastElements(n)) + lists.SolverBytes(lists.LeastElements(n))
	return shortcutBytes + max(lists.BytesWithTrees(entries)+lists.SolverBytes(entries), copies*perCopy)
}

func (s *sampler) beginSimulations(ctx context.Context, group []*Lists) error {
	n := s.graph.Vertices().Len()
	// The first sample's lists are reserved already.
	if err := s.graph.Engine().Budget().Afford("the oracle", float64(n*(simulationBytes(s.Method, n)-listBytes(n)))); err != nil {
		return err
	}
	simulations, err := s.simulate(ctx, group)
	if err != nil {
		return err
	}
	for i, h := range simulations {
		l := group[i]
		l.Ratio, l.Figures = h.factors[0], maps.Clone(h.figures)
		options := lists.Options{Factors: h.factors, Levels: h.levels, Shortcuts: h.shortcuts, Links: h.links, Detours: s.detours}
		if err := l.begin(options); err != nil {
			return err
		}
	}
	return nil
}

func (s *sampler) simulate(ctx context.Context, group []*Lists) ([]*simulation, error) {
	if s.Method != Oracle {
		return s.simulateSkeletons(ctx, group)
	}
	if s.oracle == nil {
		h, err := s.simulateWholeGraph(ctx)
		if err != nil {
			return nil, err
		}
		s.oracle = h
	}
	return slices.Repeat([]*simulation{s.oracle}, len(group)), nil
}

// simulateWholeGraph is sections 4 to 7. Its seeds are ones that no sample's order has.
func (s *sampler) simulateWholeGraph(ctx context.Context) (*simulation, error) {
	vertices := s.graph.Vertices()
	order := random.Order(vertices, random.Seed(s.Seed, -2))
	hopSets, err := s.findBunches(ctx, "hop set", [][]uint32{order}, lists.HopSetTiers, (*lists.Lists).HopSet)
	if err != nil {
		return nil, err
	}
	h := s.drawLevels(order, 0)
	h.shortcuts = sketch.Of(vertices.Len(), hopSets[0])

	var hops int
	var hopError float64
	err = s.graph.Step("measure the hop set", state.Of(&hops, &hopError), func() (err error) {
		perLevel := math.Pow(1+s.Epsilon, 1/float64(len(h.factors))) - 1
		held := (*mbf.Graph)(s.graph.HeldOnly().With(hopSets[0]))
		hops, hopError, err = hopset.Measure(ctx, held, perLevel, random.Seed(s.Seed, -3))
		return err
	})
	h.figures["hopset_edges"], h.figures["hop_bound"], h.figures["hop_error"] = float64(len(hopSets[0].Length)), float64(hops), hopError
	return h, err
}

// drawLevels gives some vertices random levels from the lowest on, and all others level 0.
func (s *sampler) drawLevels(members []uint32, lowest uint8) *simulation {
	vertices := s.graph.Vertices()
	h := &simulation{levels: make([]uint8, vertices.Len())}
	// A level needs two vertices to have an edge.
	var highest, top uint8
	for _, v := range members {
		level := lowest + uint8(bits.TrailingZeros64(vertices.ID(v).Hash(random.Seed(s.Seed, -1)))/levelBits)
		h.levels[v] = level
		top = max(top, min(highest, level))
		highest = max(highest, level)
	}
	penalty := math.Pow(1+s.Epsilon, 1/float64(top+1))
	for level := range top + 1 {
		h.factors = append(h.factors, math.Pow(penalty, float64(top-level)))
	}
	h.figures = map[string]float64{"oracle_levels": float64(len(h.factors))}
	return h
}

// findBunches solves the bunches of several orders in shared passes, and returns the edges that each gives.
func (s *sampler) findBunches(
	ctx context.Context, what string, orders [][]uint32, tiersOf func(int) ([]uint32, float64), edgesOf func(*lists.Lists) stream.Batch,
) ([]stream.Batch, error) {
	tiers, entries := tiersOf(len(orders[0]))
	var kernels []loop.Kernel
	for _, order := range orders {
		bunches, err := lists.New(s.graph.Vertices().Len(), entries, lists.Options{Order: order, Tiers: tiers, Detours: s.detours})
		if err != nil {
			return nil, err
		}
		defer bunches.Release()
		kernels = append(kernels, bunches)
	}
	if err := loop.BestSoFar(s.graph.SolveStored(ctx, "solve "+what, "check "+what, kernels...)); err != nil {
		return nil, err
	}
	edges := make([]stream.Batch, len(kernels))
	for i, k := range kernels {
		edges[i] = edgesOf(k.(*lists.Lists))
	}
	return edges, nil
}

// sampledPaths is from how many vertices the figures on paths are taken.
const sampledPaths = 256

// mostOnSample returns the greatest figure among the last vertices of the order.
func mostOnSample(l *Lists, figure func(v uint32) int) (most int) {
	for _, v := range l.byRank[max(0, len(l.byRank)-sampledPaths):] {
		most = max(most, figure(v))
	}
	return most
}

// iterationsOnH returns the edges of H on the longest path, which is how often the paper's oracle would iterate.
func iterationsOnH(l *Lists) int {
	return mostOnSample(l, func(v uint32) int {
		_, legs := l.kernel.Trace(v)
		return legs
	})
}

func mostHops(l *Lists) int {
	return mostOnSample(l, func(v uint32) int {
		hops, _ := l.kernel.Trace(v)
		return hops
	})
}
