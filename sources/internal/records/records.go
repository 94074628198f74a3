// Package records holds rows as an input has them, and turns them into edges.
//
// Every format yields the same [Batch]. So what a missing length means, or a length for the
// way back, or a log's operation, is written once.
package records

import (
	"context"

	"streamrun/sources/internal/columns"
	"streamrun/stream"
)

// A Batch is rows that are not yet edges. A missing length is NaN.
type Batch struct {
	stream.Rows
	// Reverse has the lengths from the destinations to the sources, up to the last row
	// that is an edge. It may be empty.
	Reverse []float64

	// These are for a log of changes, and each may be empty. Then every row
	// is a [Set], its key is its ends, and its place alone gives its order.
	Ops    []Op
	Keys   []Key
	Stamps []Stamp
	// Partition is that of a topic's rows.
	Partition int32
}

// Reset empties b and keeps its storage.
func (b *Batch) Reset() {
	b.Rows.Reset()
	b.Reverse = b.Reverse[:0]
	b.Ops = b.Ops[:0]
	b.Keys = b.Keys[:0]
	b.Stamps = b.Stamps[:0]
}

// Full reports that b should be yielded before another row is read, which may add two.
func (b *Batch) Full() bool { return len(b.Length) >= stream.BatchSize-1 || b.Rows.Full() }

// AppendRow adds a row of another batch, without what it has of a change.
func (b *Batch) AppendRow(from *Batch, row int) {
	appendID(&b.Src, &from.Src, row)
	appendID(&b.Dst, &from.Dst, row)
	b.Length = append(b.Length, from.Length[row])
	if row < len(from.Reverse) {
		b.appendReverse(from.Reverse[row])
	}
}

// appendReverse gives the last row its way back, after placeholders for the rows that have none.
func (b *Batch) appendReverse(length float64) {
	for len(b.Reverse) < len(b.Length)-1 {
		b.Reverse = append(b.Reverse, 0)
	}
	b.Reverse = append(b.Reverse, length)
}

func appendID(to, from *stream.IDs, row int) {
	if len(from.Ends) == 0 && (from.Ints[row] >= 0 || !from.Unsigned) {
		to.AppendInt(from.Ints[row])
		return
	}
	var storage [20]byte
	to.AppendText(spell(storage[:0], from, row))
}

// spell returns an ID as text, for which it may use storage.
func spell(storage []byte, ids *stream.IDs, row int) []byte {
	switch {
	case len(ids.Ends) == 0:
		return ids.At(row).Append(storage)
	case row == 0:
		return ids.Text[:ids.Ends[0]]
	}
	return ids.Text[ids.Ends[row-1]:ids.Ends[row]]
}

// A Source divides an input into splits, anew for each pass.
type Source func(ctx context.Context) ([]Split, error)

// A Split passes its batches to yield in order. A batch is valid only until yield returns.
type Split func(ctx context.Context, yield func(*Batch) error) error

// Fixed returns a source that is always divided in the same way.
func Fixed(splits []Split) Source {
	return func(context.Context) ([]Split, error) { return splits, nil }
}

// Of returns the records of a source of edges.
func Of(edges stream.Source) Source {
	return func(ctx context.Context) ([]Split, error) {
		inner, err := edges.Splits(ctx)
		splits := make([]Split, len(inner))
		for i, split := range inner {
			splits[i] = func(ctx context.Context, yield func(*Batch) error) error {
				var b Batch
				return split.Scan(ctx, func(rows *stream.Rows) error {
					b.Rows = *rows
					return yield(&b)
				})
			}
		}
		return splits, err
	}
}

// The ways in which records can change a graph.
const (
	// Auto is Debezium for its events, Keyed for a compacted topic, and else None.
	Auto = "auto"
	// None makes every record an edge.
	None = "none"
	// Keyed lets a key's last record stand.
	Keyed    = "keyed"
	Debezium = "debezium"
)

// Reading is what an input that decodes its own rows must know of the user's choices.
type Reading struct {
	Columns columns.Choice
	Rules   Rules
	// Changes is one of the ways above, or "" for [None].
	Changes string
}
