package searches

import (
	"math"
	"math/bits"
	"sync/atomic"

	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// BeginPass implements [loop.Kernel].
func (t *Table) BeginPass() {
	clear(t.changed)
	if t.aims != nil {
		t.markPromising()
	}
}

// EndPass implements [loop.Kernel].
func (t *Table) EndPass() {
	t.measureTargets()
	t.open = 0
	var changed uint32
	for v, columns := range t.changed {
		changed |= columns
		t.open |= t.promisingAmong(uint32(v), columns&^t.open)
	}
	if t.open != 0 {
		t.open |= changed & t.guide
	}
}

// Checker implements [loop.Kernel].
func (t *Table) Checker() loop.Checker {
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		const ahead = 4
		for i, length := range b.Length {
			if i+ahead < len(b.Length) {
				t.prefetch(b.Src[i+ahead], b.Dst[i+ahead])
			}
			columns := t.searchesOn(b.Src[i], b.Dst[i])
			if columns != 0 && t.check(b.Src[i], b.Dst[i], length, columns, &ratings[i]) {
				violations++
			}
		}
		return violations
	}
}

// searchesOn returns the open searches to which an edge may matter.
func (t *Table) searchesOn(u, v uint32) uint32 {
	if t.promising == nil {
		return t.open
	}
	return atomic.LoadUint32(&t.promising[u]) | atomic.LoadUint32(&t.promising[v])
}

func (t *Table) row(v uint32) []float64 { return t.distance[int(v)*t.width:][:t.width] }

func (t *Table) prefetch(u, v uint32) {
	if t.searchesOn(u, v) != 0 {
		bulk.PrefetchAll(t.row(u))
		bulk.PrefetchAll(t.row(v))
	}
}

// check tests an edge in some searches, and reports whether it helped. It skips no edge between
// vertices that have not changed, because their ratings get the sketch ready for changes to come.
func (t *Table) check(u, v uint32, length float64, columns uint32, rating *loop.Rating) (helped bool) {
	rowU, rowV, isInTree := t.row(u), t.row(v), false
	for ; columns != 0; columns &= columns - 1 {
		column := bits.TrailingZeros32(columns)
		du, dv := bulk.Load(&rowU[column]), bulk.Load(&rowV[column])
		near, far := du, dv
		if !t.directed {
			near, far = bulk.Ordered(du, dv)
		}
		slack := near + length - far
		if !(slack < rating.Slack || slack <= 0) { // also where neither end is reached
			continue
		}
		backward := near != du
		if slack > 0 {
			rating.Lower(slack, backward)
			continue
		}
		from, to := u, v
		if backward {
			from = v
			to = u
		}
		if t.tighten(from, to, column, length, slack < 0) {
			helped = true
		}
		if slack == 0 && t.isParent(from, to, column) {
			isInTree = true
		} else {
			rating.Lower(0, backward)
		}
		// An edge of length 0 between equals can save hops either way.
		if t.fewestHops && du == dv && !t.directed && t.tighten(to, from, column, length, false) {
			helped = true
		}
	}
	if isInTree { // and so in memory without the sketch
		rating.Slack = math.MaxFloat64
	}
	return helped
}

func (t *Table) linkAt(v uint32, column int) link {
	return link(atomic.LoadUint64(&t.links[int(v)*t.width+column]))
}

func (t *Table) isParent(u, v uint32, column int) bool { return t.linkAt(v, column).parent() == u }

// tighten follows an edge without slack, and reports whether that gave a better path.
func (t *Table) tighten(u, v uint32, column int, length float64, isShorter bool) bool {
	if !isShorter && (!t.fewestHops || t.linkAt(u, column).hops()+1 >= t.linkAt(v, column).hops()) {
		return false
	}
	lock := t.locks.Of(u)
	lock.Lock()
	path := path{v, uint32(column), newLink(u, t.linkAt(u, column).hops()+1), length, t.row(u)[column] + length}
	lock.Unlock()
	return t.improve(path)
}

// A path is the content of a cell.
type path struct {
	vertex, column   uint32
	link             link
	length, distance float64
}

// improve records a path if it is the best yet, and reports whether that matters. It may be called concurrently.
func (t *Table) improve(p path) bool {
	lock := t.locks.Of(p.vertex)
	lock.Lock()
	defer lock.Unlock()
	cell := int(p.vertex)*t.width + int(p.column)
	if !t.beats(p.distance, p.link.hops(), t.distance[cell], link(t.links[cell]).hops()) {
		return false
	}
	bulk.Store(&t.distance[cell], p.distance)
	atomic.StoreUint64(&t.links[cell], uint64(p.link))
	t.length[cell] = p.length
	t.changed[p.vertex] |= 1 << p.column
	if !t.isPromising(p.vertex, int(p.column), p.distance) {
		return false
	}
	if t.promising != nil {
		atomic.OrUint32(&t.promising[p.vertex], 1<<p.column)
	}
	return true
}

func init() { passes.Register[Table]() }

// Setup implements [passes.Portable].
func (t *Table) Setup(e *passes.Engine) state.State {
	allocate := state.Restored(func() { t.allocate(e.Vertices().Len()) })
	return state.Of(&t.width, &t.directed, &t.fewestHops, allocate, &t.distance, &t.links, &t.open)
}

// Findings implements [passes.Portable].
func (t *Table) Findings() state.State {
	improved := func(yield func(path) bool) {
		for v, columns := range t.changed {
			for ; columns != 0; columns &= columns - 1 {
				column := bits.TrailingZeros32(columns)
				cell := v*t.width + column
				if !yield(path{uint32(v), uint32(column), link(t.links[cell]), t.length[cell], t.distance[cell]}) {
					return
				}
			}
		}
	}
	return state.ItemsByVertex(improved, func(p path) uint32 { return p.vertex }, func(p path) { t.improve(p) })
}
