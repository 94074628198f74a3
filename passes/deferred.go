package passes

import (
	"cmp"
	"context"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// deferred stands in, during a first pass, for the folds that cannot follow a renumbering. It holds
// the edges while they fit the budget, and feeds them to those folds once the numbers are final.
type deferred struct {
	folds  []stream.Fold
	budget *Budget

	mu         sync.Mutex
	edges      stream.Batch
	overflowed bool
	err        error
}

// deferPlain returns the folds for a pass that numbers vertices, and any stand-in among them.
func (e *Engine) deferPlain(folds []stream.Fold) ([]stream.Fold, *deferred) {
	d := &deferred{budget: &e.budget}
	all := []stream.Fold{d}
	for _, fold := range folds {
		if _, ok := fold.(stream.Growing); ok {
			all = append(all, fold)
		} else {
			d.folds = append(d.folds, fold)
		}
	}
	if d.folds == nil {
		return folds, nil
	}
	return all, d
}

// runFirst is [Engine.run] while the vertices are unknown.
func (e *Engine) runFirst(ctx context.Context, purpose string, folds []stream.Fold) error {
	first, d := e.deferPlain(folds)
	if d == nil {
		return e.scan(ctx, purpose, folds, false)
	}
	if e.PassesLeft() == 1 { // no later pass can miss the ID order
		return e.scan(ctx, purpose, folds, true)
	}
	if err := e.scan(ctx, purpose, first, false); err != nil || !d.overflowed {
		return cmp.Or(err, d.err)
	}
	return e.scan(ctx, purpose, d.folds, false)
}

func (d *deferred) Fork() stream.Partial { return stream.Partial{Add: d.hold} }

func (d *deferred) hold(b stream.Batch) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	held := &d.edges
	if d.overflowed || len(held.Length)+len(b.Length) > d.budget.EdgeLimit(b.Vertices) {
		d.overflowed = true
		*held = stream.Batch{}
		return nil
	}
	held.Src = bulk.Append(held.Src, b.Src...)
	held.Dst = bulk.Append(held.Dst, b.Dst...)
	held.Length = bulk.Append(held.Length, b.Length...)
	return nil
}

func (*deferred) Grow(int) {}

func (d *deferred) Renumber(to []uint32) {
	if d.overflowed {
		return
	}
	held, count := d.edges, len(d.edges.Length)
	d.budget.Held(count, 0)
	defer d.budget.Held(0, 0)
	for i := range count {
		held.Src[i] = to[held.Src[i]]
		held.Dst[i] = to[held.Dst[i]]
	}
	for _, fold := range d.folds {
		partial := fold.Fork()
		for lo := 0; lo < count && d.err == nil; lo += stream.BatchSize {
			hi := min(lo+stream.BatchSize, count)
			d.err = partial.Add(stream.Batch{Src: held.Src[lo:hi], Dst: held.Dst[lo:hi], Length: held.Length[lo:hi], Vertices: len(to)})
		}
		if d.err == nil && partial.Merge != nil {
			partial.Merge()
		}
	}
}

// fed returns the folds that have seen the edges.
func (d *deferred) fed() []stream.Fold {
	if d.overflowed || d.err != nil {
		return nil
	}
	return d.folds
}
