// Package passes reads a graph's edges, in parallel, and keeps the accounts.
//
// Algorithms see an [Engine] and never its source, so no read escapes the pass
// count. The first pass validates the rows and numbers the vertices. Every
// later pass must find the same edges, or it fails with [ErrInputChanged].
//
// Running out of passes has one signal. The engine refuses the pass with [ErrPassLimit],
// and remembers that in [Engine.CutShort]. An algorithm that has a weaker answer by then
// returns that instead of the error, and the answer says how good it is.
package passes

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"streamrun/internal/checkpoint"
	"streamrun/stream"
)

// DefaultEdgesPerVertex is the edge budget unless [Options] gives another. A graph with
// few vertices may then still hold a million edges.
const DefaultEdgesPerVertex = 16

var (
	// ErrInputChanged reports that a pass read other edges than the first did.
	ErrInputChanged = errors.New("the input changed between passes")
	// ErrPassLimit reports a pass beyond [Options.MaxPasses], or after [Engine.Stop].
	ErrPassLimit = errors.New("the pass limit is reached")
)

// Options configures an [Engine]. The zero value is a good default.
type Options struct {
	// Workers is the number of splits read at once; 0 means one per core. With
	// one worker, batches arrive in the input's order.
	Workers int
	// EdgesPerVertex is the edge budget; nil means [DefaultEdgesPerVertex].
	EdgesPerVertex *int
	// Memory caps the process's resident bytes; 0 means no cap.
	Memory int64
	// MaxPasses limits the passes; 0 means no limit.
	MaxPasses int
	// ScratchDir is where the first pass may spill edges until it has seen
	// enough vertices to afford them; "" keeps it off the disk.
	ScratchDir string
	// Vertices, if set, is a sealed numbering to use. An edge to any other
	// vertex then fails with [stream.ErrUnknownVertex].
	Vertices *stream.Vertices
	// Observer, if set, is told of each pass's progress. It may also be a [BoundsObserver].
	Observer Observer
	// KeepGC leaves the garbage collector alone. Otherwise, under a memory cap or from a million edges on, it
	// runs as with GOGC=10 until the engine is dropped, unless the program has chosen a setting of its own.
	KeepGC bool
	// Checkpoint is set by package stored.
	Checkpoint *checkpoint.Store
	// Cluster is for the streamrun command to set.
	Cluster Cluster
}

// An Observer follows the passes. Its methods are never called concurrently.
type Observer interface {
	PassStarted(number int, purpose string)
	// PassAdvanced gives the edges read so far and the share of the pass done.
	PassAdvanced(edges int64, done float64)
	PassEnded(Record)
}

// A Record describes a finished pass.
type Record struct {
	Number   int
	Purpose  string
	Edges    int64
	Duration time.Duration
	// ResidentBytes is the process's resident memory when the pass ended.
	ResidentBytes int64
	// Violations is the sum over the pass's [Checker] folds.
	Violations int64
	// Ratio is what a [Certifier] had certified by then, or 0 if the pass had none.
	Ratio float64
	// These are the state sent to a [Cluster], and the findings of all its tasks.
	BroadcastBytes, CollectedBytes int64
}

// A Checker is a fold that tests the edges against a solution.
type Checker interface {
	stream.Fold
	// Violations returns how often an edge showed the solution to be wrong.
	Violations() int64
}

// A Certifier is a fold that bounds the error of a solution.
type Certifier interface {
	stream.Fold
	// Certify is called after the merge. It returns the bound as a ratio, or +Inf.
	Certify() float64
}

// An Engine runs passes over one source, one pass at a time.
type Engine struct {
	*core
	change func(from stream.Batch, to *stream.Batch) // nil unless derived
}

// core is what an engine shares with those derived from it.
type core struct {
	source   stream.Source
	options  Options
	vertices *stream.Vertices
	budget   Budget
	passes   int
	// preliminary counts the passes that came before the first over the present edges.
	preliminary int
	log         []Record
	steps       int // begun so far, or -1 once no more can be saved
	inStep      bool
	expected    fingerprint // of the first pass
	// lacksSum says that expected is from a checkpoint with another kind of sum. The next pass supplies it.
	lacksSum bool
	failed   error // a failed first pass leaves the numbering unfinished

	tuning   sync.Once // of the garbage collector
	cutShort bool
	// stopped is cancelled by [Engine.Stop].
	stopped context.Context
	stop    context.CancelFunc

	mu         sync.Mutex
	first      stream.ID
	firstSplit int // where first was read, or -1
}

// New returns an engine that has not yet read source.
func New(source stream.Source, options Options) *Engine {
	if options.Workers <= 0 {
		options.Workers = runtime.GOMAXPROCS(0)
	}
	e := &Engine{core: &core{source: source, options: options, vertices: options.Vertices, firstSplit: -1}}
	if e.vertices == nil {
		e.vertices = stream.NewVertices()
	}
	e.stopped, e.stop = context.WithCancel(context.Background())
	e.budget = Budget{options: &e.options, vertices: e.vertices}
	if options.Memory > 0 {
		e.tuneCollector()
	}
	return e
}

// Run reads every edge once and feeds it to all the folds. It fails with [ErrPassLimit] if no pass is left.
//
// A fold always sees the final vertex numbers, unless it is [stream.Growing]. Those are known only when
// the first pass ends. So for other folds, the first Run holds the edges until then, and takes a second
// pass if they exceed the edge budget. [stream.Provisional] spares that. If only one pass is allowed, the
// vertices instead keep their numbers in order of arrival.
func (e *Engine) Run(ctx context.Context, purpose string, folds ...stream.Fold) error {
	if e.failed != nil {
		return e.failed
	}
	if err := e.Settle(ctx); err != nil {
		return err
	}
	if err := e.NeedPass(); err != nil {
		return err
	}
	if err := e.budget.check(true); err != nil {
		return err
	}
	// This wakes a pass that waits for its input. Its workers look for themselves.
	passCtx, abort := context.WithCancel(ctx)
	defer abort()
	defer context.AfterFunc(e.stopped, abort)()
	err := e.run(passCtx, purpose, folds)
	if err != nil && ctx.Err() == nil && e.stopped.Err() != nil {
		return e.NeedPass()
	}
	return err
}

func (e *Engine) run(ctx context.Context, purpose string, folds []stream.Fold) error {
	if e.options.Cluster != nil {
		return e.distribute(ctx, purpose, folds)
	}
	if !e.Started() && e.vertices != e.options.Vertices {
		return e.runFirst(ctx, purpose, folds)
	}
	return e.scan(ctx, purpose, folds, false)
}

func (e *Engine) scan(ctx context.Context, purpose string, folds []stream.Fold, keepsNumbers bool) error {
	return e.account(purpose, folds, func(*Record) (fingerprint, error) {
		p := newPass(e, e.source, e.changed(folds), !e.Started())
		p.keepsNumbers = keepsNumbers
		return p.run(ctx)
	})
}

// account runs a pass by scan, verifies what it saw, and logs it.
func (e *Engine) account(purpose string, folds []stream.Fold, scan func(*Record) (fingerprint, error)) error {
	record, start := e.begin(purpose), time.Now()
	seen, err := scan(&record)
	switch {
	case err != nil && !e.Started():
		e.failed = err
		return err
	case err != nil:
		return err
	case !e.Started():
		e.expected, e.budget.numbering = seen, e.vertices.Bytes()
	case seen.rows != e.expected.rows:
		return fmt.Errorf("%w: pass %d read %d edges, pass 1 read %d", ErrInputChanged, record.Number, seen.rows, e.expected.rows)
	case e.lacksSum:
		e.expected = seen
		e.lacksSum = false
	case seen != e.expected:
		return fmt.Errorf("%w: pass %d read as many edges as pass 1, but not the same ones", ErrInputChanged, record.Number)
	}

	record.Edges = seen.rows
	e.end(record, start, folds)
	return nil
}

func (e *Engine) begin(purpose string) Record {
	if e.options.Observer != nil {
		e.options.Observer.PassStarted(e.passes+1, purpose)
	}
	return Record{Number: e.passes + 1, Purpose: purpose}
}

func (e *Engine) end(record Record, start time.Time, folds []stream.Fold) {
	record.Duration, record.ResidentBytes = time.Since(start), residentBytes()
	e.passes++
	if len(folds) > 0 {
		if d, ok := folds[0].(*deferred); ok {
			folds = slices.Concat(folds, d.fed())
		}
	}
	for _, fold := range folds {
		if certifier, ok := fold.(Certifier); ok {
			record.Ratio = certifier.Certify()
		}
		if checker, ok := fold.(Checker); ok {
			record.Violations += checker.Violations()
		}
	}
	e.log = append(e.log, record)
	if e.options.Observer != nil {
		e.options.Observer.PassEnded(record)
	}
}

// Started reports whether the first pass is done, which fixes the vertices.
func (e *Engine) Started() bool { return e.passes > e.preliminary }

// Distributed reports whether the passes run on a [Cluster].
func (e *Engine) Distributed() bool { return e.options.Cluster != nil }

// Passes returns how many passes are done.
func (e *Engine) Passes() int { return e.passes }

// Log returns the finished passes, of which [Engine.Extend] keeps the last 10,000.
func (e *Engine) Log() []Record { return slices.Clone(e.log) }

// Vertices returns the numbering, which is final once [Engine.Started].
func (e *Engine) Vertices() *stream.Vertices { return e.vertices }

// Edges returns the number of rows in one pass, once [Engine.Started].
func (e *Engine) Edges() int64 { return e.expected.rows }

// Workers returns how many goroutines an algorithm may keep busy.
func (e *Engine) Workers() int { return e.options.Workers }

// Budget returns the limits on what algorithms may hold.
func (e *Engine) Budget() *Budget { return &e.budget }

// FirstVertex returns the source of the input's first edge, as soon as that is
// certain. Folds may call it during the first pass.
func (e *Engine) FirstVertex() (stream.ID, bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.first, e.firstSplit == 0 || e.firstSplit > 0 && e.Started()
}

func (e *Engine) noteFirstVertex(split int, id stream.ID) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.firstSplit < 0 || split < e.firstSplit {
		e.first = id
		e.firstSplit = split
	}
}
