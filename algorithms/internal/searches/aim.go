package searches

import (
	"math/bits"

	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
)

// An Aim confines a search to the vertices that may lie on a better path to some targets. The
// other vertices' distances are then lengths of real paths, but may be too long.
//
// A vertex is promising while (its distance + Remaining) × (1 + Epsilon) is below the farthest target's
// distance. A pass that improves no promising vertex is the certificate. For if a target were more than
// 1 + Epsilon too far, every vertex on its shortest path would be promising once it is exact, and the pass would
// have made the first inexact one so.
type Aim struct {
	Targets []uint32
	Epsilon float64
	// Remaining, if set, is at most the distance from v to the nearest target. Along an edge, it
	// may fall by no more than the edge's length.
	Remaining func(v uint32) float64
}

// estimate returns a lower bound on a path to a target that reaches v at a distance. A nil aim has no targets.
func (a *Aim) estimate(v uint32, distance float64) float64 {
	if a == nil || a.Remaining == nil {
		return distance
	}
	return distance + a.Remaining(v)
}

// suffices reports whether a target at a distance has nothing to gain from paths with an estimate.
func (a *Aim) suffices(distance, estimate float64) bool { return distance <= estimate*(1+a.Epsilon) }

// aiming is the part of a table that its aims need.
type aiming struct {
	aims []Aim
	// guide has the bit of the first search if that must cover all vertices, because it is the [Table.Landmark].
	// It still ends with the others.
	guide uint32
	// These are as of the start of a pass: each search's farthest target, and per vertex a bit for
	// each search in which it is promising. The pass adds bits.
	farthest  []float64
	promising []uint32
}

func (t *Table) takeAims(g *loop.Graph, aims []Aim) {
	t.aims = aims
	if g.LengthsTie() {
		t.guide = 1
	}
}

func (t *Table) aim(column int) *Aim {
	if t.aims == nil {
		return nil
	}
	return &t.aims[column]
}

func (t *Table) measureTargets() {
	t.farthest = make([]float64, len(t.aims))
	for column, aim := range t.aims {
		for _, target := range aim.Targets {
			t.farthest[column] = max(t.farthest[column], t.row(target)[column])
		}
	}
}

func (t *Table) isPromising(v uint32, column int, distance float64) bool {
	aim := t.aim(column)
	if aim == nil {
		return true
	}
	farthest := t.farthest[column]
	return !aim.suffices(farthest, distance) && !aim.suffices(farthest, aim.estimate(v, distance))
}

// promisingAmong returns those of some searches in which v is promising.
func (t *Table) promisingAmong(v, columns uint32) uint32 {
	if t.aims == nil {
		return columns
	}
	for rest := columns; rest != 0; rest &= rest - 1 {
		column := bits.TrailingZeros32(rest)
		if !t.isPromising(v, column, t.row(v)[column]) {
			columns &^= 1 << column
		}
	}
	return columns
}

func (t *Table) markPromising() {
	t.measureTargets()
	t.promising = bulk.Resize(t.promising, len(t.changed))
	bulk.Parallel(t.workers, len(t.promising), func(lo, hi int) {
		for v := lo; v < hi; v++ {
			t.promising[v] = t.promisingAmong(uint32(v), t.open) | t.guide&t.open
		}
	})
}

// hasArrived reports whether nothing in the queue can bring a target closer.
func (d *dijkstra) hasArrived() bool {
	if d.aim == nil || d.table.guide&(1<<d.column) != 0 {
		return false
	}
	// The queue's least key only rises, so a target that has passed this test stays so.
	for len(d.pending) > 0 && d.aim.suffices(d.distance[d.pending[0]], d.queue.Least()) {
		d.pending = d.pending[1:]
	}
	return len(d.pending) == 0
}
