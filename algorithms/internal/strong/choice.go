package strong

import (
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A choice is one edge per vertex: of those that a pass has shown it, the one with the greatest rank.
type choice struct {
	edges []sketch.Edge
	ranks []atomic.Uint32 // 1 + the chosen edge's, or 0
	locks bulk.Locks
}

func (c *choice) reset(n int) {
	c.edges = bulk.Resize(c.edges, n)
	c.ranks = bulk.Resize(c.ranks, n)
	clear(c.edges)
	clear(c.ranks)
}

// show may be called concurrently.
func (c *choice) show(v uint32, e sketch.Edge, rank uint32) {
	if rank < c.ranks[v].Load() {
		return
	}
	lock := c.locks.Of(v)
	lock.Lock()
	defer lock.Unlock()
	if rank >= c.ranks[v].Load() {
		c.ranks[v].Store(rank + 1)
		c.edges[v] = e
	}
}

// chosen yields the edges of the vertices that have one.
func (c *choice) chosen(yield func(sketch.Edge) bool) {
	for _, e := range c.edges {
		if e.From != e.To && !yield(e) {
			return
		}
	}
}
