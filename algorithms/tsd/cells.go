package tsd

import (
	"slices"

	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// cells is the forest of one round. Its trees are the cells.
type cells struct {
	at      []place // by vertex
	nodes   []node  // each after its parent
	tallies []tally // by cell
}

type place struct {
	cell   uint32
	index  uint32 // in nodes
	member bool
}

type node struct {
	vertex, parent, cell uint32 // the parent is an index in nodes
	// branches counts the children with members below, and 2 for being a member.
	branches uint32
	length   float64
	height   float64 // the distance to the farthest member below
}

func newCells(n, active int) cells {
	return cells{at: bulk.Make[place](n), nodes: make([]node, 0, active), tallies: make([]tally, 0, active)}
}

func (c *cells) release() {
	bulk.Release(c.at)
	bulk.Release(c.nodes)
	bulk.Release(c.tallies)
}

// take copies a forest and makes all its vertices members.
func (c *cells) take(forest *sssp.Forest) {
	c.nodes = c.nodes[:0]
	c.tallies = c.tallies[:0]
	for i, v := range forest.Order {
		x := node{vertex: v, parent: stream.NoVertex, cell: uint32(len(c.tallies)), length: forest.Length[v]}
		if parent := forest.Parent[v]; parent == stream.NoVertex {
			c.tallies = append(c.tallies, tally{})
		} else {
			x.parent, x.cell = c.at[parent].index, c.at[parent].cell
		}
		c.nodes = append(c.nodes, x)
		c.at[v] = place{x.cell, uint32(i), true}
	}
}

// A tally describes the least subtree that joins a cell's members.
type tally struct {
	diameter float64
	size     uint32 // an upper bound, before the path above the top branch is cut
	cluster  uint32
}

// measure works from the leaves up.
func (c *cells) measure() {
	for i := range slices.Backward(c.nodes) {
		x := &c.nodes[i]
		if c.at[x.vertex].member {
			x.branches += 2
		}
		if x.branches == 0 {
			continue
		}
		t := &c.tallies[x.cell]
		t.size++
		if x.parent == stream.NoVertex {
			continue
		}
		parent, reach := &c.nodes[x.parent], x.height+x.length
		if parent.branches > 0 || c.at[parent.vertex].member {
			t.diameter = max(t.diameter, parent.height+reach)
		}
		parent.height = max(parent.height, reach)
		parent.branches++
	}
}

// support adds a cluster to d for each cell that has members. Cells whose
// diameter exceeds the bound lose their members instead, and it reports whether
// there were any.
func (c *cells) support(bound float64, d *Decomposition) (dissolved bool) {
	c.measure()
	tallies, total := c.tallies, 0
	for _, t := range tallies {
		if t.diameter <= bound {
			total += int(t.size)
		}
	}
	storage := make([]Node, total)
	d.Clusters = slices.Grow(d.Clusters, len(tallies))
	for i := range tallies {
		t := &tallies[i]
		t.cluster = uint32(len(d.Clusters))
		if t.size > 0 && t.diameter <= bound {
			d.Clusters = append(d.Clusters, Cluster{storage[:0:t.size], t.diameter})
			storage = storage[t.size:]
		}
	}

	for i := range c.nodes {
		x := &c.nodes[i]
		t, at := &tallies[x.cell], &c.at[x.vertex]
		if t.diameter > bound {
			at.member = false
			dissolved = true
		}
		if t.diameter > bound || x.branches == 0 {
			continue
		}
		support := &d.Clusters[t.cluster].Support
		added := Node{Vertex: x.vertex, Parent: stream.NoVertex}
		if len(*support) > 0 {
			added.Parent = c.nodes[x.parent].branches
			added.Length = x.length
		} else if x.branches < 2 { // still above the top branch
			continue
		}
		x.branches = uint32(len(*support)) // from here on, its index in the support
		*support = append(*support, added)
		if at.member {
			d.Of[x.vertex] = t.cluster
		}
	}
	return dissolved
}
