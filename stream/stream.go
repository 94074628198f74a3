// Package stream is the vocabulary that the rest of streamrun shares.
//
// A [Source] yields [Rows], which name vertices by the user's own [ID]s.
// [Vertices] turns those into dense numbers, and a [Fold] consumes the
// resulting [Batch]es. Both kinds of batch are columnar, so that hot loops run
// over plain slices.
package stream

import (
	"context"
	"math"
)

// BatchSize is the most rows that a source yields at once: few enough for a
// batch to stay in a core's cache from decoding to folding.
const BatchSize = 8192

// NoVertex stands where a vertex number is absent, such as a root's parent.
const NoVertex = math.MaxUint32

// A Source is a list of edges that can be read again and again.
type Source interface {
	// Splits divides the edges into parts that can be scanned concurrently.
	// It is called once per pass. The division, the batches and the order may
	// change between passes, but the edges must not.
	Splits(ctx context.Context) ([]Split, error)
}

// A Split is one part of a [Source].
type Split interface {
	// Scan passes the split's batches to yield in order and stops at the first
	// error. A batch is valid only until yield returns.
	Scan(ctx context.Context, yield func(*Rows) error) error
}

// SplitFunc adapts a function to [Split].
type SplitFunc func(ctx context.Context, yield func(*Rows) error) error

// Scan calls f.
func (f SplitFunc) Scan(ctx context.Context, yield func(*Rows) error) error { return f(ctx, yield) }

// Splits is a [Source] that is always divided in the same way.
type Splits []Split

// Splits returns s.
func (s Splits) Splits(context.Context) ([]Split, error) { return s, nil }

// A Batch is a run of edges between numbered vertices. Its columns are equally
// long and read-only.
type Batch struct {
	Src, Dst []uint32
	Length   []float64
	// Vertices is the number of vertices known so far, which exceeds every
	// endpoint. It rises during the first pass.
	Vertices int
	// Forecast is a guess, on the low side, at the edges of the whole pass. It may be 0.
	Forecast int64
}

// Append adds an edge to a batch that the caller owns.
func (b *Batch) Append(src, dst uint32, length float64) {
	b.Src = append(b.Src, src)
	b.Dst = append(b.Dst, dst)
	b.Length = append(b.Length, length)
}

// Reset empties a batch that the caller owns, and keeps its storage.
func (b *Batch) Reset() {
	b.Src = b.Src[:0]
	b.Dst = b.Dst[:0]
	b.Length = b.Length[:0]
}

// A Fold is the work of one pass. Each worker folds its share of the batches
// into a [Partial] of its own, and the partials are then merged.
type Fold interface {
	Fork() Partial
}

// A Partial is one worker's share of a [Fold].
type Partial struct {
	// Add folds in a batch, which is valid only until Add returns.
	Add func(Batch) error
	// Sift, if set, may return fewer rows, to spare their numbering. It must keep every
	// row that has a vertex not yet numbered. It is ignored in a pass with other folds.
	Sift func(*Rows) *Rows
	// Merge, if set, runs after a successful scan, for one worker at a time.
	Merge func()
}

// A Growing fold has per-vertex state and can run in the first pass, while the
// vertices are still being discovered.
type Growing interface {
	Fold
	// Grow makes room for vertex numbers below n. No Add runs meanwhile.
	Grow(n int)
	// Renumber is called after the merge: vertex v is from now on to[v], and
	// there are len(to) vertices.
	Renumber(to []uint32)
}

// A Settler is a [Source] that must read a log of updates and deletions before it knows its edges.
// It does so by itself if need be, but an engine counts that as a pass.
type Settler interface {
	Source
	// IsSettled reports whether no such reading is needed any more.
	IsSettled() bool
	// Settle reads the log once, and returns the number of its records. It never calls progress concurrently.
	Settle(ctx context.Context, workers int, progress func(records int64, done float64)) (records int64, err error)
}

// Provisional lets a fold run in the first pass as it is, without the engine holding or rereading edges for it. That suits
// a fold that keeps no vertex number beyond one batch, because the numbers change when the pass ends.
func Provisional(f Fold) Growing { return provisional{f} }

type provisional struct{ Fold }

func (provisional) Grow(int)          {}
func (provisional) Renumber([]uint32) {}
