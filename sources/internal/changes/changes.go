// Package changes settles a log of updates and deletions into the edges that stand at its end.
//
// Whether a record still stands cannot be told from memory proportional to the vertices, so the
// work is done on disk, in three steps:
//
//  1. Read the log once. Copy its rows to a file, and scatter an entry for each by the hash of its key.
//  2. Find each key's last entry, one bucket at a time, and set that row's bit in a file of bitmaps.
//  3. Replay the rows whose bits are set, in the log's order.
//
// Keys are compared by 96 bits of their hashes. Among a billion keys, two collide with a
// probability below 1e-11.
package changes

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"streamrun/sources/internal/records"
)

// An Input is one file, table or topic of a log. Its records are later than those of the inputs before it.
type Input struct {
	Rules records.Rules
	// Scope keeps the keys and truncations of unrelated inputs apart.
	Scope int
	// IsOrdered says that a pair of ends is another key than its reverse.
	IsOrdered bool
	// HasStamps says that it is a topic.
	HasStamps bool
}

// Counts says what became of the records. Each is live, superseded or a deletion.
type Counts struct {
	Records, Live, Deletions int64
	// SharedKeys counts the keys that are in several partitions of a topic.
	SharedKeys int64
	// SharedTruncations counts those in a topic with several partitions.
	SharedTruncations int64
}

// A Log is the records that have been read, and which of them are live. Close it after use.
type Log struct {
	inputs  []Input
	workers int
	disk    *disk
	rows    *file
	bitmaps *file
	entries *scatter

	mu      sync.Mutex
	batches []batch // by ID
	// sequence lists the IDs in the log's order, and settled says how many of them the bitmaps cover.
	sequence    []uint32
	settled     int
	truncations []entry
	// newKeys has the hashes of the entries since the last settling, unless that is nil because they are many.
	newKeys map[uint64]bool

	counts    Counts
	checksums []uint64 // by input
}

// A batch locates up to [stream.BatchSize] rows.
type batch struct {
	offset           int64
	size             int32
	input, partition int32
	// split and then its ID give its place among those read with it, and rank is that place in the sequence.
	split, rank uint32
	// continues says that its first row belongs to the record that ends the batch before it.
	continues, declares bool
}

// New returns an empty log whose files will be in dir, or in the temporary folder if that is "".
func New(inputs []Input, dir string, workers int) *Log {
	// Each worker takes about 20 MiB, and beyond a few the disk is what limits.
	const mostWorkers = 8
	l := &Log{inputs: inputs, workers: min(workers, mostWorkers), disk: &disk{dir: dir}, checksums: make([]uint64, len(inputs))}
	words := 2
	if slices.ContainsFunc(inputs, func(in Input) bool { return in.HasStamps }) {
		words = len(entry{})
	}
	l.rows, l.bitmaps, l.entries = l.disk.newFile(), l.disk.newFile(), l.disk.newScatter(words, l.workers)
	return l
}

// Close frees the disk space.
func (l *Log) Close() {
	l.rows.discard()
	l.bitmaps.discard()
	l.entries.discard()
}

// Counts describes the records that have been settled.
func (l *Log) Counts() Counts { return l.counts }

// Checksum identifies the live records of a topic, wherever compaction has moved them.
func (l *Log) Checksum(input int) uint64 { return l.checksums[input] }

// PeakBytes returns the most disk space that was in use.
func (l *Log) PeakBytes() int64 { return l.disk.peakBytes() }

// A Part is a split of one input.
type Part struct {
	Input int
	Split records.Split
}

// Append reads parts, which follow all earlier ones of their inputs. Progress is told of each batch.
func (l *Log) Append(ctx context.Context, parts []Part, progress func(records int64, done float64)) error {
	first := len(l.batches)
	var completed atomic.Int64
	err := l.inParallel(ctx, len(parts), func(ctx context.Context, worker int) func(int) error {
		a := &appender{Log: l, writer: l.entries.writers[worker]}
		return func(i int) error {
			defer completed.Add(1)
			return parts[i].Split(ctx, func(b *records.Batch) error {
				if err := cmp.Or(ctx.Err(), a.add(b, parts[i].Input, i)); err != nil {
					return err
				}
				l.mu.Lock()
				defer l.mu.Unlock()
				progress(l.counts.Records, float64(completed.Load())/float64(len(parts)))
				return nil
			})
		}
	})
	for id := first; id < len(l.batches); id++ {
		l.sequence = append(l.sequence, uint32(id))
	}
	slices.SortStableFunc(l.sequence[first:], func(a, b uint32) int { return cmp.Compare(l.batches[a].split, l.batches[b].split) })
	for rank := first; rank < len(l.sequence); rank++ {
		l.batches[l.sequence[rank]].rank = uint32(rank)
	}
	return err
}

// inParallel does so many tasks, with a function from begin for each worker.
func (l *Log) inParallel(ctx context.Context, tasks int, begin func(ctx context.Context, worker int) func(task int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var claimed atomic.Int64
	for worker := range min(l.workers, tasks) {
		group.Go(func() error {
			do := begin(ctx, worker)
			for task := int(claimed.Add(1)) - 1; task < tasks; task = int(claimed.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(task); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
