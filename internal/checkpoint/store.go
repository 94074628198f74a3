// Package checkpoint keeps the progress of a run in a folder, so that a later run can
// take it up.
//
// A run is a sequence of steps, each of which takes passes. The folder holds the result
// of every finished step, and the working state of the last. A resumed run starts from
// the top and loads those instead of reading edges, so it repeats only what happened
// in memory between the steps.
//
// Files never change once written. A manifest lists them with their checksums, and
// replacing it is what commits a checkpoint.
package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"streamrun/internal/codec"
)

// Options configures a [Store].
type Options struct {
	// Identity has everything that a resumed run must share with the first.
	Identity map[string]string
	// Interval is the least time between two commits. If it is nil, commits are spaced
	// to take a small share of the run.
	Interval *time.Duration
}

// A Store is a folder that one run has locked. It is not safe for concurrent use.
type Store struct {
	// BeforeCommit, if set, may call [Store.Remember].
	BeforeCommit func()

	dir      string
	interval *time.Duration
	lock     *flock.Flock

	committed manifest // as on disk
	pending   manifest // with the steps that have ended since
	unsynced  []string
	passes    atomic.Int64
	// landing syncs a commit. Until it is waited for, committed and unsynced are its own.
	landing errgroup.Group

	recordCost time.Duration // of the last result
	lastCommit time.Time
	lastCost   time.Duration
	lastBytes  int64
	lastPasses int
	usage      Usage
}

// Usage is what a store has done for this run.
type Usage struct {
	// ResumedAfter is the number of passes that earlier runs had saved.
	ResumedAfter int     `json:"resumed_after_pass"`
	Saves        int     `json:"saves"`
	Bytes        int64   `json:"bytes_written"`
	Seconds      float64 `json:"seconds"`
}

// Open locks dir, which it creates if need be, and verifies any checkpoint in it.
func Open(dir string, options Options) (*Store, error) {
	s := &Store{dir: dir, interval: options.Interval, lock: flock.New(filepath.Join(dir, lockName))}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, s.explain(err)
	}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, s.explain(err)
	} else if !locked {
		return nil, fmt.Errorf("the checkpoint %s is in use by another run", dir)
	}
	if err := s.load(options.Identity); err != nil {
		s.Close()
		return nil, err
	}
	s.pending, s.usage.ResumedAfter, s.lastCommit = s.committed.clone(), s.committed.Passes, time.Now()
	s.lastPasses = s.committed.Passes
	s.passes.Store(int64(s.lastPasses))
	s.sweep()
	return s, nil
}

func (s *Store) explain(err error) error {
	if pathError, ok := errors.AsType[*os.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write the checkpoint %s: %w", s.dir, err)
	}
	return nil
}

// Refuse says why the checkpoint cannot be resumed.
func (s *Store) Refuse(format string, args ...any) error {
	return fmt.Errorf("the checkpoint %s %s; remove it or give another folder to start afresh", s.dir, fmt.Sprintf(format, args...))
}

// Expect adds to the run's identity, or refuses a checkpoint that disagrees.
func (s *Store) Expect(name, value string) error {
	s.Remember(name, value)
	return s.match(name, value)
}

// Remember stores a value with the next commit.
func (s *Store) Remember(name, value string) { s.pending.Identity[name] = value }

func (s *Store) match(name, value string) error {
	if was := s.committed.Identity[name]; s.committed.Passes > 0 && was != value {
		return s.Refuse("is from another run: %s was %s, and is now %s", name, cmp.Or(was, "not given"), cmp.Or(value, "not given"))
	}
	return nil
}

// Recall returns what an earlier run gave [Store.Remember], or "".
func (s *Store) Recall(name string) string { return s.committed.Identity[name] }

// Passes returns the number of passes that are saved. It alone is safe for concurrent use.
func (s *Store) Passes() int { return int(s.passes.Load()) }

// BeganInVersion1 reports that the run was started under the first format. It must go on
// with the budget and the steps of that time.
func (s *Store) BeganInVersion1() bool { return s.pending.Began == 1 }

// SumsBatches reports that the run was started under a format whose fingerprint was
// of the batches, and not of the edges.
func (s *Store) SumsBatches() bool { return s.pending.Began < 3 }

// StoredStep returns the name of the step that [Store.Restore] has at an index, or "".
func (s *Store) StoredStep(index int) string {
	// After a save, the run is beyond what earlier ones have stored.
	if s.usage.Saves > 0 || index >= len(s.committed.Steps) {
		return ""
	}
	return s.committed.Steps[index].Name
}

// Usage returns the accounts so far.
func (s *Store) Usage() Usage { return s.usage }

// Restore loads the step of that index, and returns the passes that the run had done by
// then, or 0 if the step is not in the checkpoint. Only the last has working state.
func (s *Store) Restore(index int, name string, result, working codec.Func) (passes int, finished bool, err error) {
	if s.StoredStep(index) == "" {
		return 0, false, nil
	}
	steps := s.committed.Steps
	if steps[index].Name != name {
		return 0, false, s.Refuse("is from a run that went another way: its step %d is %q, not %q", index+1, steps[index].Name, name)
	}
	if passes, err = s.Salvage(index, result); err == nil && index == len(steps)-1 {
		err = s.read(s.committed.Working, steps[index].Version, working)
	}
	return passes, steps[index].Finished, err
}

// Salvage loads the result of a stored step that today's algorithms no longer take, unless
// result is nil. It returns the passes that the run had done by then.
func (s *Store) Salvage(index int, result codec.Func) (passes int, err error) {
	stored := s.committed.Steps[index]
	if result != nil {
		err = s.read(stored.Result, stored.Version, result)
	}
	return stored.Passes, err
}

// RestoreShared loads what all steps share: that which the first pass fixed, and
// the accounts of the passes.
func (s *Store) RestoreShared(fixed, accounts codec.Func) error {
	return cmp.Or(s.read(s.committed.Fixed, formatVersion, fixed), s.read(s.committed.Accounts, formatVersion, accounts))
}

// A state below negligibleBytes is saved after every pass, and before the run goes on.
const negligibleBytes = 8 << 20

// Due reports whether it is time to commit a run that has done so many passes.
func (s *Store) Due(passes int) bool {
	const spacing = 15
	switch elapsed := time.Since(s.lastCommit); {
	case passes <= s.lastPasses:
		return false
	case s.interval != nil:
		return elapsed >= *s.interval
	default:
		return s.lastBytes < negligibleBytes || elapsed >= spacing*s.lastCost
	}
}

// Record writes a step's result, for the next commit to include.
func (s *Store) Record(index int, name string, passes int, finished bool, result codec.Func) error {
	if err := s.Wait(); err != nil {
		return err
	}
	start := time.Now()
	defer s.spend(start)
	f, err := s.write(result)
	s.recordCost = time.Since(start)
	s.pending.Steps = append(s.pending.Steps[:index], step{name, passes, finished, f, formatVersion})
	s.pending.Passes = passes
	return s.explain(err)
}

// Commit follows [Store.Record], and makes the recorded steps the checkpoint. If it fails,
// the last one stands. A large state reaches the disk while the run goes on.
func (s *Store) Commit(working, fixed, accounts codec.Func) (err error) {
	if s.BeforeCommit != nil {
		s.BeforeCommit()
	}
	start, m := time.Now(), &s.pending
	write := func(f *file, code codec.Func) {
		if err == nil {
			*f, err = s.write(code)
		}
	}
	if m.Fixed.Name == "" {
		write(&m.Fixed, fixed)
	}
	write(&m.Working, working)
	var name string
	write(&m.Accounts, accounts)
	if err == nil {
		name, err = s.writeManifest()
	}
	s.spend(start)
	if err != nil {
		return s.explain(err)
	}
	s.lastCommit, s.lastCost, s.lastPasses = time.Now(), time.Since(start)+s.recordCost, m.Passes
	s.lastBytes = m.Working.Size + m.Steps[len(m.Steps)-1].Result.Size
	s.usage.Saves++

	next := m.clone()
	s.landing.Go(func() error { return s.land(next, name) })
	if s.lastBytes < negligibleBytes || s.interval != nil {
		return s.Wait()
	}
	return nil
}

// Wait returns once the last commit is on the disk.
func (s *Store) Wait() error {
	defer s.spend(time.Now())
	return s.explain(s.landing.Wait())
}

func (s *Store) spend(since time.Time) { s.usage.Seconds += time.Since(since).Seconds() }

// Close drops what was not committed, and unlocks the folder.
func (s *Store) Close() {
	_ = s.Wait() // a run that succeeds has asked already
	if s.pending.Identity != nil {
		s.sweep()
	}
	_ = s.lock.Close() // the lock ends with the process anyway
}
