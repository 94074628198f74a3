package sketch

import (
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/internal/codec"
	"streamrun/stream"
)

// A Partition is a union-find structure that many goroutines may use at once.
// The zero value has no vertices.
type Partition struct {
	// A vertex's parent always has a lower number, so links never form a cycle.
	parent []uint32
}

// Grow adds singletons until there are n vertices. It must run alone.
func (p *Partition) Grow(n int) {
	old := len(p.parent)
	p.parent = bulk.Grow(p.parent, n, 0)
	for v := old; v < n; v++ {
		p.parent[v] = uint32(v)
	}
}

// Find returns the lowest vertex in v's set.
func (p *Partition) Find(v uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&p.parent[v])
		grandparent := atomic.LoadUint32(&p.parent[parent])
		if parent == grandparent {
			return parent
		}
		atomic.CompareAndSwapUint32(&p.parent[v], parent, grandparent)
		v = grandparent
	}
}

func (p *Partition) areSiblings(u, v uint32) bool {
	return atomic.LoadUint32(&p.parent[u]) == atomic.LoadUint32(&p.parent[v])
}

// Union joins the sets of u and v. It returns the vertex that stopped being a
// set's lowest, or [stream.NoVertex] if the sets were already one.
func (p *Partition) Union(u, v uint32) uint32 {
	if p.areSiblings(u, v) {
		return stream.NoVertex
	}
	for {
		u, v = p.Find(u), p.Find(v)
		if u == v {
			return stream.NoVertex
		}
		if low, high := min(u, v), max(u, v); atomic.CompareAndSwapUint32(&p.parent[high], high, low) {
			return high
		}
	}
}

// Findings writes the sets, or joins those that it reads with its own.
func (p *Partition) Findings(c *codec.Coder) {
	if !c.CoversRest() {
		return
	}
	for v, parent := range codec.Carry(c, p.parent) {
		p.Union(uint32(v), parent)
	}
}
