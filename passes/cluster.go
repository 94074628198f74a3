package passes

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"streamrun/internal/codec"
	"streamrun/internal/state"
	"streamrun/stream"
)

// This file serves the streamrun command, which alone can name the types in it.

// A Cluster runs passes in other processes, as [Task]s.
type Cluster interface {
	// Run gives what setup writes to tasks that read each split once between them, and
	// passes the findings of all of them to findings. It returns the bytes of both.
	Run(ctx context.Context, setup, findings codec.Func, advance func(done float64)) (broadcast, collected int64, err error)
}

// A Portable fold, or part of one, can run on a [Cluster] once its type is registered.
type Portable interface {
	// Setup describes what it needs in order to run. A task reads that into a zero
	// value, which then has found nothing.
	Setup(*Engine) state.State
	state.Finder
}

var portable = map[string]func() Portable{}

// Register makes a portable type known. Call it while the program initialises.
func Register[F any, P interface {
	*F
	Portable
}]() {
	portable[reflect.TypeFor[P]().String()] = func() Portable { return P(new(F)) }
}

var errStationary = errors.New("cannot be distributed; use --engine local, or another method")

// Carried describes the type and the setup of an interface's value, which must be [Portable].
func Carried[Interface any](e *Engine, value *Interface) state.State {
	return func(c *codec.Coder) {
		name := fmt.Sprintf("%T", *value)
		codec.String(c, &name)
		if portable[name] == nil {
			c.Fail(errStationary)
			return
		}
		if c.Reading() {
			*value = portable[name]().(Interface)
		}
		state.Of(any(*value).(Portable).Setup(e))(c)
	}
}

// distribute is [Engine.Run] on a cluster. Tasks cannot share a numbering that is still
// growing, so finding the vertices takes a pass of its own.
func (e *Engine) distribute(ctx context.Context, purpose string, folds []stream.Fold) error {
	t := &Task{engine: e, folds: e.changed(folds), numbered: e.Started() || e.options.Vertices != nil}
	refusal := fmt.Errorf("the pass %q %w", purpose, errStationary)
	// Before the first pass there is little to write, and a refusal should come at once.
	if !e.Started() && codec.Write(io.Discard, t.Setup) != nil {
		return refusal
	}
	if !t.numbered && len(folds) > 0 {
		if err := e.Run(ctx, "find vertices"); err != nil {
			return err
		}
		same := e.vertices.Seal()
		eachGrowing(folds, func(f stream.Growing) { f.Grow(len(same)) })
		defer eachGrowing(folds, func(f stream.Growing) { f.Renumber(same) })
		return e.Run(ctx, purpose, folds...)
	}
	return e.account(purpose, folds, func(record *Record) (_ fingerprint, err error) {
		record.BroadcastBytes, record.CollectedBytes, err = e.options.Cluster.Run(ctx, t.Setup, t.Findings, func(done float64) {
			if e.options.Observer != nil {
				e.options.Observer.PassAdvanced(int64(done*float64(e.Edges())), done)
			}
		})
		if errors.Is(err, errStationary) {
			err = refusal
		} else if err == nil && !t.numbered {
			e.vertices.Seal()
			err = e.budget.check(true)
		}
		return t.seen, err
	})
}

func eachGrowing(folds []stream.Fold, do func(stream.Growing)) {
	for _, fold := range folds {
		if growing, ok := fold.(stream.Growing); ok {
			do(growing)
		}
	}
}

// A Task is one process's part in a pass on a [Cluster]. It reads the setup, then runs or
// reads other tasks' findings, and then writes its own.
type Task struct {
	engine   *Engine
	folds    []stream.Fold
	numbered bool
	seen     fingerprint
}

// NewTask returns a task that is yet to be set up.
func NewTask(workers int) *Task { return &Task{engine: New(nil, Options{Workers: workers})} }

// Setup codes the numbering, the budget and the folds.
func (t *Task) Setup(c *codec.Coder) {
	e := t.engine
	codec.Value(c, &t.numbered)
	if t.numbered {
		e.codeGraph(c)
	}
	codec.Value(c, &e.passes, &e.budget.setAside)
	codec.Value(c, &e.options.Memory, &e.budget.perVertex)
	codec.Optional(c, &e.options.EdgesPerVertex, func(k *int) { codec.Value(c, k) })
	if count := codec.Pass(c, len(t.folds)); c.Reading() && c.OK() {
		t.folds = make([]stream.Fold, count)
	}
	for i := range t.folds {
		Carried(e, &t.folds[i])(c)
	}
}

// Run folds a share of the edges. Shares are numbered in the input's order.
func (t *Task) Run(ctx context.Context, share stream.Source, number int) (err error) {
	e := t.engine
	if t.seen, err = newPass(e, share, t.folds, !e.Started()).run(ctx); !e.Started() && e.firstSplit >= 0 {
		e.firstSplit = number
	}
	return err
}

// Findings writes what the task has found, or merges in what another has.
func (t *Task) Findings(c *codec.Coder) {
	e := t.engine
	if seen := codec.Pass(c, t.seen); c.Reading() {
		t.seen.merge(seen)
	}
	if first, share := e.passFirst(c); share >= 0 && !e.Started() {
		e.noteFirstVertex(share, first)
	}
	if !t.numbered {
		codeIDs(c, e.vertices)
	}
	for _, fold := range t.folds {
		state.Of(fold.(Portable).Findings())(c)
	}
}
