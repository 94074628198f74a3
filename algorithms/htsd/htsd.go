// Package htsd builds hierarchical tree-supported decompositions, and the two
// kinds of tree that follow from one: projected trees and HSTs.
//
// Level 0 is the connected components, and each further level splits the
// clusters of the one before to at most half its diameter bound. Both trees never
// shorten a distance, and stretch an edge by O(log² n) in expectation. See
// section 5 of Becker, Emek and Lenzen (cited in package blur).
package htsd

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/tsd"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// BytesPerVertex is about the most memory that a hierarchy of 25 levels and one
// of its trees take, beside the oracle's edges.
const BytesPerVertex = 1200

// Options configures [Build].
type Options struct {
	Constants tsd.Constants
	Seed      uint64
	// Memory, if set, is told [Hierarchy.Bytes] after each level, and ends the work if it returns an
	// error. Lengths of many magnitudes make many levels, which [BytesPerVertex] does not cover.
	Memory interface{ Afford(bytes int64) error }
}

// A Hierarchy is a sequence of ever finer decompositions. In the last, the
// vertices of a cluster are at distance 0 from each other.
type Hierarchy struct {
	Levels []Level
	// parent is the cluster that each was split from, or NoVertex at level 0.
	parent []uint32
	// supportNodes counts those of all clusters.
	supportNodes int64
	// workBytes is [tsd.BytesPerVertex].
	workBytes int
}

// Bytes returns about how much memory the hierarchy takes, with the work on one more level.
func (h *Hierarchy) Bytes() int64 {
	held := bulk.Size(h.parent) + bulk.Size(h.bottom())*int64(len(h.Levels))
	held += h.supportNodes*int64(bulk.SizeOf[tsd.Node]()) + int64(cap(h.parent)*bulk.SizeOf[tsd.Cluster]())
	return int64(len(h.bottom())*h.workBytes) + held + held/4 // the allocator rounds up, and each level leaves garbage
}

// Nodes returns the size of [Hierarchy.HST], and a bound on that of [Hierarchy.Projected].
func (h *Hierarchy) Nodes() (hst, projected int64) {
	return int64(h.hstNodes(h.hstDepths())), h.supportNodes
}

// A Level is one decomposition. All levels index the same clusters, since one
// that is already small enough stays as it is.
type Level struct {
	tsd.Decomposition
	// Bound is level 0's diameter, halved some number of times. Halvings that
	// would split nothing get no level. Diameter is the greatest of the clusters'.
	Bound, Diameter float64
	// Searches counts the calls of the shortest-path oracle.
	Searches int
}

// Build decomposes the graph down to single vertices.
func Build(ctx context.Context, g *blur.Graph, options Options) (*Hierarchy, error) {
	searches := g.Calls()
	d, err := tsd.Components(ctx, g, options.Seed)
	if err != nil {
		return nil, err
	}
	h := &Hierarchy{parent: slices.Repeat([]uint32{stream.NoVertex}, len(d.Clusters)), workBytes: tsd.BytesPerVertex()}
	h.count(d.Clusters)
	for bound := math.Inf(1); ; {
		level := Level{Decomposition: tsd.Decomposition{Of: slices.Clone(d.Of)}, Searches: g.Calls() - searches}
		for _, c := range d.Of {
			level.Diameter = max(level.Diameter, d.Clusters[c].Diameter)
		}
		if len(h.Levels) == 0 {
			bound = level.Diameter
		}
		level.Bound, searches = bound, g.Calls()
		h.Levels = append(h.Levels, level)
		if level.Diameter == 0 {
			break
		}
		if options.Memory != nil {
			if err := options.Memory.Afford(h.Bytes()); err != nil {
				return nil, err
			}
		}

		for bound >= level.Diameter {
			bound /= 2
		}
		if err := d.Refine(ctx, g, tsd.Options{Diameter: bound, Constants: options.Constants, Seed: options.Seed}); err != nil {
			return nil, err
		}
		h.count(d.Clusters[len(h.parent):])
		h.parent = append(h.parent, make([]uint32, len(d.Clusters)-len(h.parent))...)
		for v, c := range d.Of {
			if c != level.Of[v] {
				h.parent[c] = level.Of[v]
			}
		}
	}
	for i := range h.Levels {
		h.Levels[i].Clusters = d.Clusters
	}
	return h, nil
}

func (h *Hierarchy) count(added []tsd.Cluster) {
	for _, c := range added {
		h.supportNodes += int64(len(c.Support))
	}
}

// clusters returns all clusters. Each comes after the one it was split from.
func (h *Hierarchy) clusters() []tsd.Cluster { return h.Levels[0].Clusters }

// bottom returns each vertex's last cluster.
func (h *Hierarchy) bottom() []uint32 { return h.Levels[len(h.Levels)-1].Of }

// levelsOf returns the level at which each cluster first appears.
func (h *Hierarchy) levelsOf() []uint16 {
	levels := make([]uint16, len(h.parent))
	for i, level := range slices.Backward(h.Levels) {
		for _, c := range level.Of {
			levels[c] = uint16(i)
		}
	}
	return levels
}

// leaders returns, for each cluster, the index in its support of its first
// member, which is near the cell's centre.
func (h *Hierarchy) leaders() []uint32 {
	leaders := make([]uint32, len(h.parent))
	for c, level := range h.levelsOf() {
		of := h.Levels[level].Of
		leaders[c] = uint32(slices.IndexFunc(h.clusters()[c].Support, func(x tsd.Node) bool { return of[x.Vertex] == uint32(c) }))
	}
	return leaders
}
