package sssp

import (
	"math"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

var unreached = math.Inf(1)

// paths is the best forest known. A distance only ever falls, and strictly, so
// the parents cannot form a cycle, not even over edges of length zero.
type paths struct {
	distance []float64
	parent   []uint32
	length   []float64  // of the edge from the parent; nil if no one will ask
	mu       sync.Mutex // guards parent and length during a pass
}

// A step is an edge that offers a shorter path.
type step struct {
	from, to         uint32
	length, distance float64
}

func newPaths(n int) *paths {
	p := new(paths)
	p.grow(n)
	return p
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
	p.distance = bulk.Permute(p.distance, to)
	p.parent = bulk.Permute(p.parent, to)
	p.length = bulk.Permute(p.length, to)
}

// lower reports whether it has lowered v's distance. If so, the step must be passed to
// [paths.record]. Workers may call both concurrently.
func (p *paths) lower(v uint32, distance float64) bool { return bulk.Lower(&p.distance[v], distance) }

// record makes parents of the steps that no other has beaten since. Taking many at once
// spares a lock for each, and lets their cache misses overlap.
func (p *paths) record(steps []step) {
	if len(steps) == 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, st := range steps {
		if bulk.Load(&p.distance[st.to]) == st.distance {
			p.parent[st.to] = st.from
			p.length[st.to] = st.length
		}
	}
}

// improve is [paths.lower] and [paths.record] for a single step.
func (p *paths) improve(st step) {
	if p.lower(st.to, st.distance) {
		p.record([]step{st})
	}
}

// settle lowers each distance to the length of its path. The two differ where
// an ancestor improved after the vertex last did.
func (p *paths) settle() { p.settleEach(func(uint32) {}) }

// settleEach also visits the reached vertices, each after its parent.
func (p *paths) settleEach(visit func(v uint32)) {
	p.eachAfterItsParent(func(v uint32) {
		if parent := p.parent[v]; parent != stream.NoVertex {
			p.distance[v] = p.distance[parent] + p.length[v]
		}
		visit(v)
	})
}

func (p *paths) eachAfterItsParent(visit func(v uint32)) {
	isSeen := make([]bool, len(p.distance))
	var chain []uint32
	for v := range uint32(len(isSeen)) {
		for u := v; u != stream.NoVertex && !isSeen[u] && p.distance[u] < unreached; u = p.parent[u] {
			isSeen[u] = true
			chain = append(chain, u)
		}
		for ; len(chain) > 0; chain = chain[:len(chain)-1] {
			visit(chain[len(chain)-1])
		}
	}
}
