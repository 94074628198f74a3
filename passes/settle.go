package passes

import (
	"context"
	"time"

	"streamrun/stream"
)

// Settle runs the passes in which a [stream.Settler] finds its edges. [Engine.Run] does so
// too, but an algorithm plans its passes better if these have gone before.
func (e *Engine) Settle(ctx context.Context) error {
	settler, ok := e.source.(stream.Settler)
	for ok && !settler.IsSettled() {
		if err := e.NeedPass(); err != nil {
			return err
		}
		record, start := e.begin("settle changes"), time.Now()
		shown := start
		records, err := settler.Settle(ctx, e.Workers(), func(records int64, done float64) {
			if e.options.Observer != nil && time.Since(shown) >= progressInterval {
				shown = time.Now()
				e.options.Observer.PassAdvanced(records, done)
			}
		})
		if err != nil {
			return err
		}
		if !e.Started() {
			e.preliminary++
		}
		record.Edges = records
		e.end(record, start, nil)
	}
	return nil
}

// Restart makes the engine forget the edges and their numbering, because the source has lost some.
// Its next pass is a first one again, and the count of passes goes on.
func (e *Engine) Restart() {
	e.vertices = stream.NewVertices()
	e.preliminary = e.passes
	e.firstSplit = -1
	e.failed = nil
	e.budget.vertices = e.vertices
	e.budget.numbering = 0
	e.trimLog()
}
