package sssp

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

var unreached = math.Inf(1)

// paths is the best forest known. A distance only ever falls, and strictly, so
// the parents cannot form a cycle, not even over edges of length zero.
type paths struct {
	distance []float64
	parent   []uint32
	length   []float64 // of the edge from the parent; nil if no one will ask
	locks    bulk.Locks
}

func (p *paths) grow(n int) {
	if n <= len(p.distance) { // workers may be reading the slices
		return
	}
	p.distance = bulk.Grow(p.distance, n, unreached)
	p.parent = bulk.Grow(p.parent, n, stream.NoVertex)
	p.length = bulk.Extend(p.length, n)
}

func (p *paths) renumber(to []uint32) {
	for v, parent := range p.parent {
		if parent != stream.NoVertex {
			p.parent[v] = to[parent]
		}
	}
	p.distance, p.parent, p.length = bulk.Permute(p.distance, to), bulk.Permute(p.parent, to), bulk.Permute(p.length, to)
}

func (p *paths) prefetch(v uint32) {
	bulk.Prefetch(&p.distance[v])
	if bulk.Prefetch(&p.parent[v]); p.length != nil {
		bulk.Prefetch(&p.length[v])
	}
}

// improve records a path to v if it is the shortest yet. Workers may call it
// concurrently.
func (p *paths) improve(v, parent uint32, length, distance float64) {
	if distance >= bulk.Load(&p.distance[v]) {
		return
	}
	lock := p.locks.Of(v)
	lock.Lock()
	if distance < p.distance[v] {
		bulk.Store(&p.distance[v], distance)
		p.parent[v], p.length[v] = parent, length
	}
	lock.Unlock()
}

// settle lowers each distance to the length of its path. The two differ where
// an ancestor improved after the vertex last did.
func (p *paths) settle() { p.settleEach(func(uint32) {}) }

// settleEach also visits the reached vertices, each after its parent.
func (p *paths) settleEach(visit func(v uint32)) {
	settled := make([]bool, len(p.distance))
	var chain []uint32
	for v := range uint32(len(settled)) {
		for u := v; u != stream.NoVertex && !settled[u] && p.distance[u] < unreached; u = p.parent[u] {
			settled[u] = true
			chain = append(chain, u)
		}
		for ; len(chain) > 0; chain = chain[:len(chain)-1] {
			u := chain[len(chain)-1]
			if parent := p.parent[u]; parent != stream.NoVertex {
				p.distance[u] = p.distance[parent] + p.length[u]
			}
			visit(u)
		}
	}
}
