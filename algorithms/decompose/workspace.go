package decompose

import (
	"context"
	"fmt"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/spanner"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

// autoStretch is the stretch of the spanner that is added to the light edges, unless that takes too long to prove.
const autoStretch = 8

// A workspace is the graph that a decomposition runs on: the input itself, or a spanner of it.
type workspace struct {
	*blur.Graph
	engine *passes.Engine
	work   Work
	solver *sssp.Solver // nil on a spanner
	// whole, if set, feeds all input edges to a fold without a pass.
	whole func(stream.Fold) error
	// mayRenumber is for callers that restore their results.
	mayRenumber bool
	renumbering
	// reserved is the bytes per vertex that most hierarchies stay within, and beyond has any further ones.
	reserved  int
	beyond    *passes.Allowance
	unreserve func()
}

// open returns a workspace to release, even with an error.
func open(ctx context.Context, engine *passes.Engine, method Method, bytesPerVertex int, mayRenumber bool) (w *workspace, err error) {
	w = &workspace{
		engine: engine, mayRenumber: mayRenumber, reserved: bytesPerVertex, unreserve: engine.Budget().Reserve(bytesPerVertex),
		beyond: engine.Budget().Allow("the levels, which grow in number with the range of the lengths,"),
	}
	var oracle sssp.Oracle
	switch method {
	case Spanner:
		w.work.Method = Spanner
		oracle, err = w.onSpanner(ctx, spanner.Options{Loosen: true})
	case Auto, SketchAndSpanner:
		oracle, err = w.onSketch(ctx, !engine.Distributed())
	case Passes, Shifts:
		oracle, err = w.onSketch(ctx, false)
	default:
		err = fmt.Errorf("there is no method %q", method)
	}
	if err == nil {
		w.Graph, err = blur.NewGraph(ctx, oracle)
	}
	return w, err
}

func (w *workspace) release() {
	if w.solver != nil {
		w.solver.Release()
	}
	w.beyond.Release()
	w.unreserve()
}

func (w *workspace) summary() Work {
	work := w.work
	work.Searches = w.Calls()
	work.IsCutShort = w.solver != nil && w.engine.CutShort()
	return work
}

func (w *workspace) onSketch(ctx context.Context, maySwitch bool) (sssp.Oracle, error) {
	solver := sssp.NewSolver(w.engine, sssp.Options{Method: sssp.Sketch})
	if err := solver.Focus(ctx, nil); err != nil {
		return nil, err
	}
	held, isWhole := solver.InMemory()
	if isWhole {
		w.whole = func(fold stream.Fold) error { return held.Scan(ctx, nil, nil, fold) }
	}
	if isWhole || !maySwitch || w.engine.PassesLeft() == 0 || !w.hasRoomForSpanner() {
		w.solver = solver
		w.work.Method = Passes
		return solver, nil
	}

	light := collect.Room(w.engine.Budget().WorkingLimit(w.engine.Vertices().Len()))
	err := held.Edges(ctx, nil, nil, func(b stream.Batch) {
		light.Src = append(light.Src, b.Src...)
		light.Dst = append(light.Dst, b.Dst...)
		light.Length = append(light.Length, b.Length...)
	})
	solver.Release()
	if err != nil {
		return nil, err
	}
	w.work.Method = SketchAndSpanner
	return w.onSpanner(ctx, spanner.Options{Stretch: autoStretch, Loosen: true, Hurry: true, Seeds: light})
}

// hasRoomForSpanner keeps the answer of the run that a checkpoint is from, which may have reserved other amounts.
func (w *workspace) hasRoomForSpanner() bool {
	if next := w.engine.NextStoredStep(); next != "" {
		return next == "build spanner"
	}
	n, budget := w.engine.Vertices().Len(), w.engine.Budget()
	defer budget.Reserve(spanner.BytesPerVertex())()
	return budget.EdgeLimit(n) >= n
}

func (w *workspace) onSpanner(ctx context.Context, options spanner.Options) (sssp.Oracle, error) {
	s, err := spanner.Build(ctx, w.engine, options)
	collect.Release(options.Seeds)
	if err != nil {
		return nil, err
	}
	held := len(s.Edges.Length)
	w.work.SpannerStretch = s.Stretch
	w.work.SpannerEdges = held
	if whole := s.Whole; whole != nil {
		held = len(whole.Length) // which has those of the spanner too
		w.whole = func(fold stream.Fold) error {
			partial := fold.Fork()
			defer partial.Merge()
			return partial.Add(*whole)
		}
	}
	w.engine.Budget().Held(held, 0)

	var memory *sssp.Memory
	if n := w.engine.Vertices().Len(); w.mayRenumber && n >= renumberFrom {
		memory, w.renumbering, err = localize(s.Edges, n)
	} else {
		memory = sssp.NewMemory(w.engine.Vertices(), s.Edges)
	}
	if err != nil {
		return nil, err
	}
	memory.Workers = w.engine.Workers()
	return memory, nil
}

// Afford makes sure of memory for so many bytes in all, beside the edges.
func (w *workspace) Afford(bytes int64) error {
	return w.beyond.Cover(bytes - int64(w.reserved)*int64(w.Vertices().Len()))
}

// measure runs folds over the input's edges, and reports false if that would take a pass and none is left.
func (w *workspace) measure(ctx context.Context, folds ...stream.Fold) (isMeasured bool, err error) {
	if w.whole == nil {
		if w.engine.PassesLeft() == 0 {
			return false, nil
		}
		return true, w.engine.Run(ctx, "measure", folds...)
	}
	for _, fold := range folds {
		if err := w.whole(fold); err != nil {
			return false, err
		}
	}
	return true, nil
}
