// Package shifts builds on clustering by exponential shifts: every vertex gets a random
// head start, and joins the one whose search reaches it first. An edge is then cut with
// probability at most twice its length over the mean head start.
//
// Repeating that on the contracted clusters gives spanning forests of low stretch, and
// several forests give approximate shortest paths. See Haeupler and Li, "Faster
// Distributed Shortest Path Approximations via Shortcuts", DISC 2018. Edges are undirected.
package shifts

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tsd"
	"streamrun/stream"
)

// headStart draws from the exponential distribution with mean 1, cut off at most.
func headStart(id stream.ID, seed uint64, most float64) float64 {
	return min(most, -math.Log1p(random.Unit(id.Hash(seed))*math.Expm1(-most)))
}

// cutOff is where head starts end, in means. Few of so many draws would exceed it.
func cutOff(draws int) float64 { return math.Log(float64(draws) + 8) }

// Decompose partitions the graph with one search. Each cluster is supported by a tree of
// its own members, in which no path is longer than diameter. No edge of length 0 is cut.
func Decompose(ctx context.Context, oracle sssp.Oracle, diameter float64, seed uint64) (*tsd.Decomposition, error) {
	if err := stream.CheckLength(diameter); err != nil {
		return nil, fmt.Errorf("diameter: %w", err)
	}
	radius := diameter / 2 * (1 - 1e-6) // the margin absorbs rounding
	within := &sssp.Subgraph{MaxLength: new(radius)}
	if radius < 0x1p-1000 { // head starts must still differ
		radius, *within.MaxLength = 1, 0
	}
	if err := oracle.Focus(ctx, within); err != nil {
		return nil, err
	}
	vertices := oracle.Vertices()
	starts, most := make([]sssp.Start, vertices.Len()), cutOff(vertices.Len())
	for v := range uint32(len(starts)) {
		starts[v] = sssp.Start{Vertex: v, Offset: radius * (1 - headStart(vertices.ID(v), seed, most)/most)}
	}
	forest, err := oracle.Explore(ctx, sssp.Search{Starts: starts, Radius: math.Inf(1), Within: within})
	if err != nil {
		return nil, err
	}
	return tsd.Trees(forest), nil
}
