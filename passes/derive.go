package passes

import "streamrun/stream"

// Derive returns an engine over other edges between the same vertices: those that
// change appends for each batch of e's. Change runs concurrently. The two engines
// share their passes and their budget, and the first pass must be done.
func (e *Engine) Derive(change func(from stream.Batch, to *stream.Batch)) *Engine {
	if e.change == nil {
		return &Engine{e.core, change}
	}
	return &Engine{e.core, func(from stream.Batch, to *stream.Batch) {
		between := stream.Batch{Vertices: from.Vertices}
		e.change(from, &between)
		change(between, to)
	}}
}

func (e *Engine) changed(folds []stream.Fold) []stream.Fold {
	if e.change == nil {
		return folds
	}
	wrapped := make([]stream.Fold, len(folds))
	for i, fold := range folds {
		wrapped[i] = changing{fold, e.change}
	}
	return wrapped
}

type changing struct {
	stream.Fold
	change func(from stream.Batch, to *stream.Batch)
}

func (c changing) Fork() stream.Partial {
	inner := c.Fold.Fork()
	var to stream.Batch
	return stream.Partial{Merge: inner.Merge, Add: func(from stream.Batch) error {
		to.Reset()
		to.Vertices = from.Vertices
		c.change(from, &to)
		return inner.Add(to)
	}}
}

// InMemory returns an engine over some edges that are held, with e's vertices, workers and budget.
// Its passes read no input, and are not e's.
func (e *Engine) InMemory(edges stream.Batch) *Engine {
	options := Options{Workers: e.Workers(), Vertices: e.vertices, Memory: e.options.Memory, EdgesPerVertex: e.options.EdgesPerVertex}
	return New(stream.Numbered(e.vertices, edges), options)
}
