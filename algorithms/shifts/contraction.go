package shifts

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/trial"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/sketch"
	"streamrun/stream"
)

// contractionBytes is per vertex, during a level.
func contractionBytes() int {
	return bulk.PerVertex(func(n int) *contraction {
		c := &contraction{history: newHistory(n)}
		c.allocateLevel(n)
		return c
	})
}

// workerBytes is per vertex, while a forest is planted. A search takes less.
func workerBytes() int {
	return bulk.PerVertex(func(n int) []any {
		center, depth := clustersIn(new(history).forestAt(n, 0))
		return []any{trial.Forest(n), center, depth}
	})
}

// A member is a vertex as the edges at it see it.
type member struct {
	center uint32 // of its cluster
	root   uint32 // the centre that its cluster's path starts from
	depth  float64
	// distance is a copy of the centre's as of the last search in memory. It spares most
	// edges of a pass a second look-up.
	distance float64
}

// A contraction is a forest and the search for its next level, in which each cluster is one vertex.
type contraction struct {
	history
	vertices *stream.Vertices
	seed     uint64

	members []member
	longest float64 // of the edges that this level can use, from centre to centre
	// These are by centre, and nil between two levels.
	distance []float64
	links    []link
	changed  []bool // since the last search in memory

	// nextGap is what the gap will be if the last pass has changed nothing, and else 0.
	nextGap float64
	locks   bulk.Locks
}

func newContraction(vertices *stream.Vertices, seed uint64) *contraction {
	return &contraction{history: newHistory(vertices.Len()), vertices: vertices, seed: seed}
}

func (c *contraction) state() state.State {
	return state.Of(c.history.state(), &c.members, &c.longest, &c.distance, &c.links, &c.changed, &c.nextGap)
}

// between returns the length from centre to centre by way of an edge.
func between(u, v *member, length float64) float64 { return length + (u.depth + v.depth) }

// orFirstScale gives edges of length 0 a level of their own, below all others.
func orFirstScale(length float64) float64 { return max(length, 0x1p-1000) }

// solve searches the edges in memory. It goes on to the next level for as long as that needs no pass.
func (c *contraction) solve(ctx context.Context, g *core.Graph) {
	for ctx.Err() == nil {
		if c.nextGap > 0 {
			c.endLevel()
		}
		if c.spans() {
			return
		}
		if c.distance == nil {
			c.beginLevel()
		}
		if c.search(ctx, g.Sketch()) != nil {
			return
		}
		c.findRoots()
		if !g.Whole() {
			return
		}
		c.nextGap = c.gapIn(g.Sketch())
	}
}

// beginLevel gives every cluster its head start. While the gap is not known, no edge
// may be used, and the level serves only to find it.
func (c *contraction) beginLevel() {
	n := c.vertices.Len()
	center, depth := clustersIn(c.forestAt(n, len(c.levelEnds)))
	c.allocateLevel(n)
	for v := range c.members {
		c.members[v] = member{center: center[v], depth: depth[v]}
	}
	if c.gap == 0 {
		c.longest = -1
		return
	}
	mean, most := c.nextMean(c.seed), cutOff(n-len(c.retired))
	seed := random.Seed(c.seed, len(c.levelEnds))
	c.longest = mean * most
	for v := range uint32(n) {
		if center[v] == v {
			c.distance[v] = mean * (most - headStart(c.vertices.ID(v), seed, most))
			c.changed[v] = true
		}
	}
}

func (c *contraction) allocateLevel(n int) {
	c.members = bulk.Resize(c.members, n)
	c.distance = make([]float64, n)
	c.changed = make([]bool, n)
	c.links = bulk.Filled(n, noLink)
}

func (c *contraction) endLevel() {
	if c.gap == 0 {
		c.gap = c.nextGap
	} else {
		c.addLevel(c.nextMean(c.seed), c.links, c.nextGap)
	}
	c.releaseLevel()
	c.nextGap = 0
}

// search settles the clusters, from those that have changed.
func (c *contraction) search(ctx context.Context, held *sketch.Sketch) error {
	solver := dijkstra.New(c.distance)
	defer solver.Release()
	// A cluster's members form a list from its centre.
	next := bulk.Filled[uint32](len(c.members), stream.NoVertex)
	defer bulk.Release(next)
	for v := range uint32(len(next)) {
		if center := c.members[v].center; center != v {
			next[v] = next[center]
			next[center] = v
		} else if c.changed[v] {
			solver.Push(v, c.distance[v])
		}
	}
	clear(c.changed)
	// A link has more to it than a step, and a large cluster has too many to list. So each is offered at once.
	solver.Steps = func(none []dijkstra.Step, center uint32) []dijkstra.Step {
		for u := center; u != stream.NoVertex; u = next[u] {
			for _, arcs := range held.Arcs(u) {
				c.offerArcs(solver, u, c.distance[center], arcs)
			}
		}
		return none
	}
	return solver.Run(ctx)
}

func (c *contraction) offerArcs(solver *dijkstra.Solver, u uint32, distance float64, arcs []sketch.Arc) {
	from := &c.members[u]
	for i := range arcs {
		length := arcs[i].Length()
		if length > c.longest {
			continue
		}
		to := &c.members[arcs[i].To]
		if step := between(from, to, length); step <= c.longest && distance+step < c.distance[to.center] {
			c.links[to.center] = link{arcs[i].To, u, length, step}
			solver.Push(to.center, distance+step)
		}
	}
}

// findRoots follows the links from every cluster to the start of its path.
func (c *contraction) findRoots() {
	for v := range c.members {
		c.members[v].root = stream.NoVertex
	}
	var path []uint32
	for v := range c.members {
		at := c.members[v].center
		for c.members[at].root == stream.NoVertex && c.links[at] != noLink {
			path = append(path, at)
			at = c.members[c.links[at].v].center
		}
		if c.members[at].root == stream.NoVertex {
			c.members[at].root = at
		}
		for _, center := range path {
			c.members[center].root = c.members[at].root
		}
		path = path[:0]
		c.members[v].root = c.members[at].root
		c.members[v].distance = c.distance[c.members[v].center]
	}
}

// gapIn returns the next gap of a graph that is all in memory.
func (c *contraction) gapIn(held *sketch.Sketch) float64 {
	gap := math.Inf(1)
	for u := range uint32(len(c.members)) {
		for _, arcs := range held.Arcs(u) {
			for i := range arcs {
				if arcs[i].Length() < gap && c.members[u].root != c.members[arcs[i].To].root {
					gap = arcs[i].Length()
				}
			}
		}
	}
	return orFirstScale(gap)
}

func (c *contraction) releaseLevel() {
	bulk.Release(c.distance)
	bulk.Release(c.links)
	c.distance = nil
	c.links = nil
	c.changed = nil
}

// release leaves only the history.
func (c *contraction) release() {
	c.releaseLevel()
	bulk.Release(c.members)
	c.members = nil
}
