package passes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

const progressInterval = 100 * time.Millisecond

// A pass is one scan of all splits.
type pass struct {
	engine   *Engine
	source   stream.Source
	observer Observer
	folds    []stream.Fold
	isFirst  bool
	growing  []stream.Growing // set in the first pass
	// keepsNumbers ends a first pass without renumbering.
	keepsNumbers bool

	splits             []stream.Split
	claimed, completed atomic.Int64
	edges              atomic.Int64

	// Workers hold growth for reading while they fold, so that holding it for
	// writing pauses them all.
	growth   sync.RWMutex
	capacity atomic.Int64 // the vertices that the growing folds have room for
	// overBudget stops the folding. The scan goes on counting vertices, so that
	// the refusal can name the size needed.
	overBudget atomic.Bool
}

// newPass prepares a scan, which validates the rows and numbers the vertices if it isFirst.
func newPass(e *Engine, source stream.Source, folds []stream.Fold, isFirst bool) *pass {
	p := &pass{engine: e, source: source, observer: e.options.Observer, folds: folds, isFirst: isFirst}
	if isFirst {
		eachGrowing(folds, func(f stream.Growing) { p.growing = append(p.growing, f) })
	}
	return p
}

func (p *pass) run(ctx context.Context) (seen fingerprint, err error) {
	if p.splits, err = p.source.Splits(ctx); err != nil {
		return seen, err
	}
	workers := make([]worker, min(p.engine.Workers(), len(p.splits)))
	for i := range workers {
		workers[i].pass = p
		for _, fold := range p.folds {
			workers[i].partials = append(workers[i].partials, fold.Fork())
		}
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for i := range workers {
		group.Go(func() error { return workers[i].run(groupCtx) })
	}
	if err := p.watch(group); err != nil {
		return seen, err
	}
	if err := p.engine.budget.check(true); err != nil {
		return seen, err
	}

	for _, w := range workers {
		seen.merge(w.seen.fingerprint)
		for _, partial := range w.partials {
			if partial.Merge != nil {
				partial.Merge()
			}
		}
	}
	if p.keepsNumbers {
		p.engine.vertices.Freeze()
	}
	if p.isFirst {
		to := p.engine.vertices.Seal()
		for _, fold := range p.growing {
			fold.Renumber(to)
		}
	}
	return seen, ctx.Err()
}

// watch waits for the workers and keeps the observer informed.
func (p *pass) watch(workers *errgroup.Group) error {
	observer := p.observer
	if observer == nil {
		return workers.Wait()
	}
	result := make(chan error)
	go func() { result <- workers.Wait() }()
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for {
		select {
		case err := <-result:
			return err
		case <-ticker.C:
			edges := p.edges.Load()
			done := float64(edges) / float64(max(1, p.engine.Edges()))
			if p.isFirst {
				done = float64(p.completed.Load()) / float64(max(1, len(p.splits)))
			}
			observer.PassAdvanced(edges, done)
		}
	}
}

// admit makes the folds ready for n vertices, if the memory cap allows.
func (p *pass) admit(n int) error {
	if p.engine.budget.check(false) != nil {
		p.overBudget.Store(true)
		if !p.engine.budget.canCount() {
			return p.engine.budget.check(false)
		}
	}
	if p.overBudget.Load() || int64(n) <= p.capacity.Load() {
		return nil
	}
	p.growth.Lock()
	defer p.growth.Unlock()
	if int64(n) > p.capacity.Load() {
		n = bulk.Headroom(n)
		for _, fold := range p.growing {
			fold.Grow(n)
		}
		p.capacity.Store(int64(n))
	}
	return nil
}

// A worker scans splits until none is left.
type worker struct {
	*pass
	partials []stream.Partial
	batch    stream.Batch
	seen     fingerprinter
}

func (w *worker) run(ctx context.Context) error {
	for {
		split := int(w.claimed.Add(1)) - 1
		if split >= len(w.splits) {
			return nil
		}
		atStart := !w.engine.Started()
		err := w.splits[split].Scan(ctx, func(rows *stream.Rows) error {
			if err := cmp.Or(ctx.Err(), w.engine.stopped.Err()); err != nil {
				return err
			}
			if err := w.number(rows); err != nil {
				return err
			}
			if atStart && len(rows.Length) > 0 {
				w.engine.noteFirstVertex(split, rows.Src.At(0))
				atStart = false
			}
			return w.fold()
		})
		if errors.Is(err, stream.ErrUnknownVertex) && !w.isFirst {
			return fmt.Errorf("%w: %w", ErrInputChanged, err)
		}
		if err != nil {
			return err
		}
		w.completed.Add(1)
	}
}

// number turns rows into w.batch.
func (w *worker) number(rows *stream.Rows) (err error) {
	// The fingerprint vouches for the rows of later passes.
	if n := len(rows.Length); w.isFirst || rows.Src.Len() != n || rows.Dst.Len() != n {
		if err := rows.Check(); err != nil {
			return err
		}
	}
	w.seen.add(rows)
	if w.edges.Add(int64(len(rows.Length))) >= tuneFromEdges {
		w.engine.tuneCollector()
	}
	if len(w.partials) == 1 && w.partials[0].Sift != nil && rows.Declared.Len() == 0 {
		rows = w.partials[0].Sift(rows)
	}

	vertices, b := w.engine.vertices, &w.batch
	if b.Src, err = vertices.Number(b.Src[:0], &rows.Declared); err != nil {
		return err
	}
	if b.Src, err = vertices.Number(b.Src[:0], &rows.Src); err != nil {
		return err
	}
	if b.Dst, err = vertices.Number(b.Dst[:0], &rows.Dst); err != nil {
		return err
	}
	b.Length, b.Vertices = rows.Length, vertices.Len()
	b.Forecast = w.edges.Load() / w.claimed.Load() * int64(len(w.splits))
	return nil
}

func (w *worker) fold() error {
	if w.isFirst {
		if err := w.admit(w.batch.Vertices); err != nil || w.overBudget.Load() {
			return err
		}
		w.growth.RLock()
		defer w.growth.RUnlock()
	}
	for _, partial := range w.partials {
		if err := partial.Add(w.batch); err != nil {
			return err
		}
	}
	return nil
}
