package scaling

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/stream"
)

// A table holds the paths of several searches, with a row per vertex. It is the fold
// that extends them all by at least one hop.
type table struct {
	*solver
	width            int
	distance, length []float64
	parent           []uint32
	locks            bulk.Locks

	factor, bound float64
	// changed holds the sweep in which a row last did.
	changed      []atomic.Uint32
	sweep        uint32
	improvements int64
}

func (s *solver) newTable(width int) *table {
	n := len(s.potential)
	return &table{
		solver: s, width: width, changed: make([]atomic.Uint32, n), sweep: 1,
		distance: bulk.Filled(n*width, math.Inf(1)), length: make([]float64, n*width), parent: make([]uint32, n*width),
	}
}

func (t *table) start(v uint32, column int, offset float64) {
	if cell := int(v)*t.width + column; offset < t.distance[cell] {
		t.distance[cell] = offset
		t.parent[cell] = stream.NoVertex
		t.changed[v].Store(t.sweep)
	}
}

// spread extends the paths by so many hops, or until they stay as they are. Reduced
// lengths count factor times, and paths beyond bound are dropped.
func (t *table) spread(ctx context.Context, factor float64, hops int, bound float64) error {
	t.factor = factor
	t.bound = bound
	paths := state.Of(&t.distance, &t.length, &t.parent, &t.changed, &t.sweep, &t.improvements)
	return t.StepOfScans("extend paths", paths, func(save func() error) error {
		for int(t.sweep) <= hops && (t.sweep == 1 || t.improvements > 0) {
			t.sweep++
			t.improvements = 0
			if err := t.Scan(ctx, "extend paths", t); err != nil {
				return err
			}
			if err := save(); err != nil {
				return err
			}
		}
		return nil
	})
}

// Violations implements [passes.Checker].
func (t *table) Violations() int64 { return t.improvements }

func (t *table) Fork() stream.Partial {
	var improvements int64
	return stream.Partial{
		Add: func(b stream.Batch) error {
			for i, length := range b.Length {
				u, v := b.Src[i], b.Dst[i]
				if t.changed[u].Load()+1 >= t.sweep {
					improvements += t.relax(u, v, length)
				}
				if !t.directed && t.changed[v].Load()+1 >= t.sweep {
					improvements += t.relax(v, u, length)
				}
			}
			return nil
		},
		Merge: func() { t.improvements += improvements },
	}
}

func (t *table) relax(u, v uint32, length float64) (improvements int64) {
	step := t.factor * t.reduced(u, v, length)
	if !(step >= 0 && step <= t.bound) {
		return 0
	}
	from, to := int(u)*t.width, int(v)*t.width
	for column := range t.width {
		d := bulk.Load(&t.distance[from+column]) + step
		if cell := to + column; d+step*t.tolerance < bulk.Load(&t.distance[cell]) && d <= t.bound {
			lock := t.locks.Of(v)
			lock.Lock()
			if d < t.distance[cell] {
				bulk.Store(&t.distance[cell], d)
				t.parent[cell] = u
				t.length[cell] = length
				t.changed[v].Store(t.sweep)
				improvements++
			}
			lock.Unlock()
		}
	}
	return improvements
}

func (t *table) release() {
	bulk.Release(t.distance)
	bulk.Release(t.length)
	bulk.Release(t.parent)
}
