package passes

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"

	"github.com/RoaringBitmap/roaring/v2"

	"streamrun/internal/codec"
	"streamrun/internal/state"
	"streamrun/stream"
)

// This file serves the streamrun command, which alone can name the types in it.

// A Cluster runs passes in other processes, as [Task]s.
type Cluster interface {
	// Run gives what setup writes to tasks that read each split once between them, and passes all
	// pieces of their findings to findings. It returns the bytes of both. Within each piece, the
	// tasks must be merged in the same order.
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
		record.BroadcastBytes, record.CollectedBytes, err = e.options.Cluster.Run(ctx, t.Setup, t.Merge, func(done float64) {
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
		e.codeGraphBy(c, codeIDSet)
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

// Findings writes one of so many pieces of what the task has found. Each covers a range of the vertices.
func (t *Task) Findings(number, count int) codec.Func {
	n := 0
	if t.numbered { // otherwise tasks know different vertices, and find nothing else
		n = t.engine.vertices.Len()
	}
	piece := codec.Piece{Number: uint32(number), First: uint32(n * number / count), End: uint32(n * (number + 1) / count)}
	return func(c *codec.Coder) { t.codePiece(c, piece) }
}

// Merge reads a piece of another task's findings.
func (t *Task) Merge(c *codec.Coder) { t.codePiece(c, codec.Piece{}) }

func (t *Task) codePiece(c *codec.Coder, piece codec.Piece) {
	codec.Value(c, &piece)
	c.Piece = &piece
	if c.CoversRest() {
		t.codeRest(c)
	}
	for _, fold := range t.folds {
		state.Of(fold.(Portable).Findings())(c)
	}
}

func (t *Task) codeRest(c *codec.Coder) {
	e := t.engine
	if seen := codec.Pass(c, t.seen); c.Reading() {
		t.seen.merge(seen)
	}
	if first, share := e.passFirst(c); share >= 0 && !e.Started() {
		e.noteFirstVertex(share, first)
	}
	if !t.numbered {
		codeIDSet(c, e.vertices)
	}
}

// codeIDSet is [codeIDs] where the order does not matter. IDs that are all small integers go as a Roaring
// bitmap, which takes at most two bytes for each instead of eight, and next to nothing for a run.
func codeIDSet(c *codec.Coder, vertices *stream.Vertices) {
	set, isSmall := roaring.New(), true
	for v := 0; v < vertices.Len() && isSmall && !c.Reading(); v++ {
		id, isInt := vertices.ID(uint32(v)).Uint()
		isSmall = isInt && id <= math.MaxUint32
		set.Add(uint32(id))
	}
	if !codec.Pass(c, isSmall) {
		codeIDs(c, vertices)
		return
	}
	set.RunOptimize()
	codec.Binary(c, set)
	var ids stream.IDs
	var numbers []uint32
	for members := set.Iterator(); c.Reading() && c.OK() && members.HasNext(); {
		ids.Reset()
		for ids.Len() < stream.BatchSize && members.HasNext() {
			ids.AppendInt(int64(members.Next()))
		}
		var err error
		numbers, err = vertices.Number(numbers[:0], &ids)
		c.Fail(err)
	}
}
