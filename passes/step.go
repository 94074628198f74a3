package passes

import (
	"streamrun/internal/codec"
	"streamrun/internal/state"
	"streamrun/stream"
)

// Step runs work, which takes passes, such that [Options.Checkpoint] can resume it. It
// serves this module's algorithms. A step within another is simply a part of that one.
//
// Result describes what the work leaves for the rest of the run, and is nil if no step will
// follow. Working, if set, is what else it needs in order to go on, or what only the next
// step will need. Work that takes several passes calls save after each, and must be able to
// start from any such state.
func (e *Engine) Step(name string, result, working state.State, work func(save func() error) error) error {
	store := e.options.Checkpoint
	if store == nil || e.steps < 0 || e.inStep {
		return work(func() error { return nil })
	}
	e.inStep = true
	defer func() { e.inStep = false }()
	isLast, nothing := result == nil, func(*codec.Coder) {}
	if isLast {
		result = nothing
	}
	if working == nil {
		working = nothing
	}
	index := e.steps
	e.steps++
	if finished, err := e.restore(index, name, result, working); finished || err != nil {
		return err
	}

	record := func(finished bool) error {
		due := store.Due(e.Passes()) || e.PassesLeft() == 0 && e.Passes() > store.Passes()
		if !due && !finished {
			return nil
		}
		if err := store.Record(index, name, e.Passes(), finished, result); err != nil || !due {
			return err
		}
		return store.Commit(working, e.codeGraph, e.codeAccounts)
	}
	iterates := false
	err := work(func() error {
		iterates = true
		return record(false)
	})
	// Work that was cut short is left open, for a run with more passes to finish.
	if err != nil || isLast || iterates && e.PassesLeft() == 0 {
		e.steps = -1
		return err
	}
	return record(true)
}

// NextStoredStep returns the name of the step that a checkpoint has next, or "". It serves this module's
// algorithms, where a resumed run must choose as the first did.
func (e *Engine) NextStoredStep() string {
	if e.options.Checkpoint == nil || e.steps <= 0 {
		return ""
	}
	return e.options.Checkpoint.StoredStep(e.steps)
}

// Salvage serves this module's algorithms, where they take other steps than they did when the
// checkpoint was written. It goes past the stored steps for as long as read knows their
// names, and loads each into what read describes, which may be nothing.
func (e *Engine) Salvage(read func(step string) (result state.State, known bool)) error {
	for e.NextStoredStep() != "" {
		result, known := read(e.NextStoredStep())
		if !known {
			break
		}
		passes, err := e.options.Checkpoint.Salvage(e.steps, result)
		if err != nil {
			return err
		}
		e.steps++
		e.passes = max(e.passes, passes)
	}
	return nil
}

// SkipStoredStep serves this module's algorithms. It goes past [Engine.NextStoredStep] without its
// result. If that is the last step of the checkpoint, it loads the working state.
func (e *Engine) SkipStoredStep(working state.State) error {
	_, err := e.restore(e.steps, e.NextStoredStep(), nil, working)
	e.steps++
	return err
}

func (e *Engine) restore(index int, name string, result, working codec.Func) (finished bool, err error) {
	store := e.options.Checkpoint
	if index == 0 && store.Passes() > 0 {
		if limit := e.options.MaxPasses; limit > 0 && limit < store.Passes() {
			return false, store.Refuse("has %d passes, which is above the limit of %d", store.Passes(), limit)
		}
		if err := store.RestoreShared(e.codeGraph, e.codeAccounts); err != nil {
			return false, err
		}
		e.lacksSum = store.SumsBatches()
	}
	passes, finished, err := store.Restore(index, name, result, working)
	e.passes = max(e.passes, passes)
	return finished, err
}

// codeGraph codes what the first pass has found out.
func (e *Engine) codeGraph(c *codec.Coder) { e.codeGraphBy(c, codeIDs) }

func (e *Engine) codeGraphBy(c *codec.Coder, codeVertices func(*codec.Coder, *stream.Vertices)) {
	codeVertices(c, e.vertices)
	if c.Reading() {
		e.vertices.Seal()
	}
	codec.Value(c, &e.expected)
	codec.Value(c, &e.budget.numbering)
	e.first, e.firstSplit = e.passFirst(c)
}

// passFirst is [codec.Pass] for the first vertex and where it was read.
func (e *Engine) passFirst(c *codec.Coder) (stream.ID, int) {
	first := e.first.String()
	codec.String(c, &first)
	return stream.ParseID(first), codec.Pass(c, e.firstSplit)
}

// codeIDs writes the IDs in order of number, or adds those that it reads.
func codeIDs(c *codec.Coder, vertices *stream.Vertices) {
	var ids stream.IDs
	var numbers []uint32
	for first, n := 0, codec.Pass(c, vertices.Len()); first < n && c.OK(); first += stream.BatchSize {
		if !c.Reading() {
			spell(&ids, vertices, first)
		}
		codec.Slice(c, &ids.Ints)
		codec.Slice(c, &ids.Ends)
		codec.Slice(c, &ids.Text)
		if c.Reading() && c.OK() {
			var err error
			numbers, err = vertices.Number(numbers[:0], &ids)
			c.Fail(err)
		}
	}
}

// spell fills ids with a batch of the vertices, from number first on.
func spell(ids *stream.IDs, vertices *stream.Vertices, first int) {
	var text []byte
	ids.Reset()
	for v := first; v < min(vertices.Len(), first+stream.BatchSize); v++ {
		id := vertices.ID(uint32(v))
		if x, ok := id.Int(); ok {
			ids.AppendInt(x)
		} else {
			text = id.Append(text[:0])
			ids.AppendText(text)
		}
	}
}

func (e *Engine) codeAccounts(c *codec.Coder) {
	codec.Value(c, &e.budget.peakEdges, &e.budget.scratch)
	for i := range codec.Pass(c, len(e.log)) {
		if c.Reading() {
			e.log = append(e.log[:i], Record{Number: i + 1})
		}
		r := &e.log[i]
		codec.String(c, &r.Purpose)
		codec.Value(c, &r.Edges, (*int64)(&r.Duration), &r.ResidentBytes, &r.Violations, &r.BroadcastBytes, &r.CollectedBytes)
		codec.Value(c, &r.Ratio)
	}
}
