package spanner

import (
	"math"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

const (
	maxPivotLevels = 8
	// pivotShift is log₂ of how much sparser each level's pivots are than the last's.
	pivotShift = 3
)

// pivots finds most paths without a search. At each level every vertex knows a
// path to its nearest pivot, and two that share a pivot are joined through it.
type pivots struct {
	levels int
	routes []route // by vertex, then level
	size   int     // of the graph that they were found in
}

type route struct {
	pivot    uint32
	distance float64
}

func (p *pivots) joins(u, v uint32, limit float64) bool {
	if int(max(u, v)+1)*p.levels > len(p.routes) {
		return false
	}
	ours, theirs := p.routes[int(u)*p.levels:][:p.levels], p.routes[int(v)*p.levels:][:p.levels]
	for i, r := range ours {
		if r.pivot == theirs[i].pivot && r.distance+theirs[i].distance <= limit {
			return true
		}
	}
	return false
}

// refresh finds the routes anew if the graph has changed enough to pay for it.
func (p *pivots) refresh(g *graph, n int) {
	if g.size < n || g.size < p.size+p.size/8 {
		return
	}
	bulk.Release(p.routes)
	*p = pivots{levels: min(maxPivotLevels, int(math.Log2(float64(n+1)))/pivotShift+1), size: g.size}
	p.routes = bulk.Filled(n*p.levels, route{stream.NoVertex, math.Inf(1)})
	q := queue.New(n)
	defer q.Release()
	for level := range p.levels {
		at := func(v uint32) *route { return &p.routes[int(v)*p.levels+level] }
		// The first level has one pivot per component; the last has every eighth vertex.
		share := uint64(math.MaxUint64) >> (pivotShift * (p.levels - level))
		for v := range uint32(n) {
			if level == 0 && g.components.Find(v) == v || level > 0 && stream.IntID(int64(v)).Hash(uint64(level)) < share {
				*at(v) = route{v, 0}
				q.Push(v, 0)
			}
		}
		for !q.Empty() {
			u, du := q.Pop()
			for _, a := range g.arcs[u] {
				if d := du + a.length; d < at(a.to).distance {
					*at(a.to) = route{at(u).pivot, d}
					q.Push(a.to, d)
				}
			}
		}
	}
}
