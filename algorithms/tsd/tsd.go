// Package tsd cuts a graph into clusters of low diameter, each with a supporting
// tree of real edges that proves it, such that short edges are rarely cut.
//
// Each round gives every vertex a random head start, and the vertices that a
// search reaches from the same one form a cell. Approximate distances make the
// cells' borders unfair to short edges. So a margin is taken off each cell and
// the rest is blurred outwards again; what stays outside goes to the next round.
// This is Algorithm 2 of Becker, Emek and Lenzen (see package blur), which cuts
// an edge with probability O(length · log n / diameter).
//
// There, the diameter bound holds with high probability. Here a cluster that
// breaks it is dissolved and drawn again, so it always holds.
package tsd

import (
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/internal/distance"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Constants selects the algorithm's parameters.
type Constants int

const (
	// Tuned constants were chosen by measurement.
	Tuned Constants = iota
	// Paper has the constants of the proofs, with c = 4. On graphs of practical
	// size they cut most edges.
	Paper
)

// Options configures a decomposition.
type Options struct {
	// Diameter bounds the length of any path in a supporting tree.
	Diameter  float64
	Constants Constants
	// Seed, with the vertices' IDs, decides every random choice.
	Seed uint64
}

// A Node is a vertex of a supporting tree.
type Node struct {
	Vertex uint32
	// Parent is the index of an earlier node, or [stream.NoVertex] for the first.
	Parent uint32
	// Length is that of a graph edge to the parent's vertex.
	Length float64
}

// A Cluster is known by its supporting tree, whose leaves are all members. The
// tree may pass through vertices of other clusters.
type Cluster struct {
	Support  []Node
	Diameter float64
}

// A Decomposition is a partition of the vertices.
type Decomposition struct {
	// Of is each vertex's index in Clusters.
	Of       []uint32
	Clusters []Cluster
}

// undivided has all of n vertices in one cluster, which is wider than any bound.
func undivided(n int) *Decomposition {
	return &Decomposition{Of: make([]uint32, n), Clusters: []Cluster{{Diameter: math.Inf(1)}}}
}

// BytesPerVertex returns the memory of the work on a decomposition, with its graph and an
// oracle, but without the edges and the clusters.
func BytesPerVertex() int {
	return sketch.BytesPerVertex + bulk.PerVertex(func(n int) *refiner { return newRefiner(undivided(n), trial.Graph(n), Options{}) })
}

// Decompose partitions the graph. No edge of length 0 is cut.
func Decompose(ctx context.Context, g *blur.Graph, options Options) (*Decomposition, error) {
	d := undivided(g.Vertices().Len())
	if err := d.Refine(ctx, g, options); err != nil {
		return nil, err
	}
	d.Clusters = d.Clusters[1:]
	for v := range d.Of {
		d.Of[v]--
	}
	return d, nil
}

// Refine splits each cluster whose diameter exceeds the bound; all of them share
// each search. The parts are appended to Clusters, so indexes stay valid.
func (d *Decomposition) Refine(ctx context.Context, g *blur.Graph, options Options) error {
	if err := distance.Check(options.Diameter); err != nil {
		return fmt.Errorf("diameter: %w", err)
	}
	r := newRefiner(d, g, options)
	defer r.release()
	for len(r.active) > 0 {
		if err := r.round(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Components returns the decomposition into connected components, each supported
// by a tree of paths from one vertex that are within twice the shortest.
func Components(ctx context.Context, g *blur.Graph, seed uint64) (*Decomposition, error) {
	d := undivided(g.Vertices().Len())
	r := newRefiner(d, g, Options{Diameter: math.MaxFloat64, Seed: seed})
	defer r.release()
	d.Clusters = nil
	return d, r.spanComponents(ctx)
}

// Trees returns the decomposition whose clusters are the trees of a forest that spans all vertices.
func Trees(forest *sssp.Forest) *Decomposition {
	n := len(forest.Order)
	d, c := &Decomposition{Of: make([]uint32, n)}, newCells(n, n)
	defer c.release()
	c.take(forest)
	c.support(math.Inf(1), d)
	return d
}

// Load returns the greatest number of supporting trees that share an edge, among
// the clusters in use.
func (d *Decomposition) Load() int {
	used := make([]bool, len(d.Clusters))
	for _, c := range d.Of {
		used[c] = true
	}
	eachNode := func(visit func(support []Node, node Node)) {
		for c, cluster := range d.Clusters {
			for i := 0; used[c] && i < len(cluster.Support); i++ {
				visit(cluster.Support, cluster.Support[i])
			}
		}
	}
	trees := make([]uint8, len(d.Of)) // through each vertex, counted up to 2
	eachNode(func(_ []Node, node Node) { trees[node.Vertex] = min(2, trees[node.Vertex]+1) })

	load, loads := 0, map[[2]uint32]int{}
	eachNode(func(support []Node, node Node) {
		if node.Parent == stream.NoVertex {
			return
		}
		load = max(load, 1)
		if trees[node.Vertex] > 1 {
			u, v := node.Vertex, support[node.Parent].Vertex
			edge := [2]uint32{min(u, v), max(u, v)}
			loads[edge]++
			load = max(load, loads[edge])
		}
	})
	return load
}

// Numbers numbers the clusters that have members from 0, in order of their least vertices, as
// results do. It returns each index's number, and the indexes by number.
func (d *Decomposition) Numbers() (numbers, indexes []uint32) {
	numbers = bulk.Filled[uint32](len(d.Clusters), stream.NoVertex)
	for _, c := range d.Of {
		if numbers[c] == stream.NoVertex {
			numbers[c] = uint32(len(indexes))
			indexes = append(indexes, c)
		}
	}
	return numbers, indexes
}
