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

	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tsd"
	"streamrun/stream"
)

// headStart draws from the exponential distribution with mean 1, cut off at most.
func headStart(id stream.ID, seed uint64, most float64) float64 {
	uniform := float64(id.Hash(seed)>>11) / (1 << 53)
	return min(most, -math.Log1p(uniform*math.Expm1(-most)))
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
	return clustersOf(forest), nil
}

func clustersOf(f *sssp.Forest) *tsd.Decomposition {
	n := len(f.Order)
	d, index := &tsd.Decomposition{Of: make([]uint32, n)}, make([]uint32, n)
	for _, v := range f.Order {
		node := tsd.Node{Vertex: v, Parent: stream.NoVertex}
		if parent := f.Parent[v]; parent == stream.NoVertex {
			d.Of[v] = uint32(len(d.Clusters))
			d.Clusters = append(d.Clusters, tsd.Cluster{})
		} else {
			d.Of[v] = d.Of[parent]
			node.Parent = index[parent]
			node.Length = f.Length[v]
		}
		c := &d.Clusters[d.Of[v]]
		index[v] = uint32(len(c.Support))
		c.Support = append(c.Support, node)
	}
	height := make([]float64, n)
	for i := n - 1; i >= 0; i-- {
		if v := f.Order[i]; f.Parent[v] != stream.NoVertex {
			c, up, arm := &d.Clusters[d.Of[v]], &height[f.Parent[v]], height[v]+f.Length[v]
			c.Diameter, *up = max(c.Diameter, *up+arm), max(*up, arm)
		}
	}
	return d
}
