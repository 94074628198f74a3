package sketch

import (
	"math"

	"streamrun/internal/bulk"
)

// sampledShare is the part of the budget that a sample may take. A quarter leaves
// room to list each edge under both its ends.
const sampledShare = 4

// lot is a hash that decides whether an edge is sampled, wherever it stands in the input.
func (e Edge) lot() uint32 {
	x := (uint64(e.From)<<32 | uint64(e.To)) * 0x9e3779b97f4a7c15
	return uint32((x ^ x>>32) * 0xbf58476d1ce4e5b9 >> 32)
}

// draw keeps the edges whose lot is below the threshold.
func draw(edges []Edge, threshold uint32) []Edge {
	kept := 0
	for _, e := range edges {
		edges[kept] = e
		kept += bulk.One(e.lot() < threshold)
	}
	return edges[:kept]
}

// firstBar returns the threshold that should just fill the sample, so that it seldom has to be drawn again.
func (c *Collector) firstBar() uint32 {
	limit := float64(c.limit())
	return uint32(math.MaxUint32 / sampledShare * limit / max(1, limit, float64(c.forecast)))
}

// sample spans edges with the forest, and adds a share of the others to the sample.
func (c *Collector) sample(edges []Edge) {
	edges = draw(c.forest.addAll(edges), c.threshold.Load())
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sampled.hold(edges)
	for most := c.sketch.budget.EdgeLimit(c.capacity) / sampledShare; c.sampled.held > most; {
		c.threshold.Store(c.threshold.Load() / 4 * 3)
		c.sampled.filter(1, func(chunk []Edge) []Edge { return draw(chunk, c.threshold.Load()) })
	}
}

func (c *Collector) finishSample() {
	c.drainBacklog()
	c.backlog.release()
	c.backlog, c.sampled = c.sampled, backlog{}
	for i, e := range c.forest.links {
		if e.From != e.To {
			c.backlog.hold(c.forest.links[i : i+1])
		}
	}
	c.forest.release()
	c.index()
	c.sketch.form = sampled
}
