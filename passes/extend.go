package passes

import (
	"context"
	"errors"
	"slices"

	"streamrun/stream"
)

// keptRecords bounds the log of an engine that is extended for ever.
const keptRecords = 10_000

// Extend takes in edges that have been added to the source, once the engine has run a
// pass. It reads only those, which is not counted as a pass. [Engine.Vertices] is a new
// numbering afterwards. A fold that is not [stream.Growing] needs the added edges to fit the edge budget.
func (e *Engine) Extend(ctx context.Context, added stream.Source, folds ...stream.Fold) error {
	if !e.Started() || e.failed != nil {
		return errors.Join(errors.New("only an engine that has run a pass can be extended"), e.failed)
	}
	open := stream.NewVertices()
	var ids stream.IDs
	for first := 0; first < e.vertices.Len(); first += stream.BatchSize {
		spell(&ids, e.vertices, first)
		if _, err := open.Number(nil, &ids); err != nil {
			return err
		}
	}
	e.vertices, e.budget.vertices, e.budget.numbering = open, open, 0

	folds, d := e.deferPlain(folds)
	p := newPass(e, added, e.changed(folds), true)
	p.observer = nil
	seen, err := p.run(ctx)
	e.expected.merge(seen)
	e.failed = err
	e.trimLog()
	switch {
	case err != nil || d == nil:
		return err
	case d.overflowed:
		return errors.New("the added edges exceed the edge budget, so their folds must be stream.Growing or stream.Provisional")
	}
	return d.err
}

func (e *Engine) trimLog() { e.log = slices.Delete(e.log, 0, max(0, len(e.log)-keptRecords)) }
