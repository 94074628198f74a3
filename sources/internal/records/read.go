package records

import (
	"errors"
	"fmt"
	"math"

	"streamrun/sources/internal/columns"
)

// ErrMissing ends the errors about a value that is not there.
var ErrMissing = errors.New("is missing")

// LengthAdvice follows the error about a missing length.
const LengthAdvice = "--missing-weight can skip such rows or give them a length"

// Cells is one row of a table, by column.
type Cells interface {
	// ID and Length fail with [ErrMissing] if there is no value.
	ID(column int) ([]byte, error)
	Length(column int) (float64, error)
	// Text returns a value of any type, which is empty if there is none.
	Text(column int) []byte
}

// Read adds what a row says, which for a log is up to two changes. A key that
// is not zero overrules the layout's. After an error, b is of no further use.
func (b *Batch) Read(row Cells, l *columns.Layout, key Key) error {
	switch {
	case l.Before != nil:
		return b.readEvent(row, l, key)
	case l.Op < 0 && len(l.Key) == 0 && key == Key{} && len(b.Ops) == 0:
		return b.readEdge(row, l)
	}
	op := Set
	if l.Op >= 0 {
		var err error
		if op, err = ParseOp(row.Text(l.Op)); err != nil {
			return err
		}
	}
	return b.readChange(row, l, op, key)
}

func (b *Batch) readEdge(row Cells, l *columns.Layout) (err error) {
	if err := b.readEnds(row, l); err != nil {
		return err
	}
	length := 1.0
	if l.Weight >= 0 {
		if length, err = readLength(row, l, l.Weight); err != nil {
			return err
		}
	}
	b.Length = append(b.Length, length)
	if l.Reverse >= 0 {
		length, err = readLength(row, l, l.Reverse)
		b.appendReverse(length)
	}
	return err
}

func (b *Batch) readEnds(row Cells, l *columns.Layout) error {
	src, err := row.ID(l.Src)
	if err != nil {
		return err
	}
	b.Src.AppendText(src)
	dst, err := row.ID(l.Dst)
	b.Dst.AppendText(dst)
	return err
}

func readLength(row Cells, l *columns.Layout, column int) (float64, error) {
	length, err := row.Length(column)
	switch {
	case err == nil || !errors.Is(err, ErrMissing):
		return length, err
	case l.AllowsNoLength():
		return math.NaN(), nil
	}
	return 0, fmt.Errorf("%w; %s", err, LengthAdvice)
}

func (b *Batch) readChange(row Cells, l *columns.Layout, op Op, key Key) (err error) {
	if key == (Key{}) {
		if key, err = readKey(row, l); err != nil {
			return err
		}
	}
	if op != Set && key != (Key{}) {
		b.AppendChange(op, key)
		return nil
	}
	b.NoteChange(op, key)
	if op == Set {
		return b.readEdge(row, l)
	}
	b.Length = append(b.Length, 0)
	return b.readEnds(row, l)
}

func readKey(row Cells, l *columns.Layout) (key Key, err error) {
	for _, column := range l.Key {
		text := row.Text(column)
		if len(text) == 0 {
			return key, fmt.Errorf("the key %q %w", l.Name(column), ErrMissing)
		}
		key = key.With(KeyOfText(text))
	}
	return key, nil
}

// NoteChange notes what the next row does. Rows so far that have no such note are plain edges.
func (b *Batch) NoteChange(op Op, key Key) {
	for len(b.Ops) < len(b.Length) {
		b.Ops = append(b.Ops, Set)
		b.Keys = append(b.Keys, Key{})
	}
	b.Ops = append(b.Ops, op)
	b.Keys = append(b.Keys, key)
}

// AppendChange adds a row that is no edge, with placeholders for its ends and its length.
func (b *Batch) AppendChange(op Op, key Key) {
	b.NoteChange(op, key)
	b.Src.AppendInt(0)
	b.Dst.AppendInt(0)
	b.Length = append(b.Length, 0)
}

// AppendChangeOf adds a row of another batch with its operation. A key that is not zero overrules the row's.
func (b *Batch) AppendChangeOf(from *Batch, row int, key Key) {
	op := Set
	if len(from.Ops) > 0 {
		op = from.Ops[row]
	}
	if len(from.Keys) > 0 && key == (Key{}) {
		key = from.Keys[row]
	}
	b.NoteChange(op, key)
	b.AppendRow(from, row)
}

// readEvent reads what Debezium says of a table's row.
func (b *Batch) readEvent(row Cells, l *columns.Layout, key Key) error {
	switch op := string(row.Text(l.Op)); op {
	case "c", "r": // created, or read in a snapshot
		return b.readAfter(row, l, key)
	case "u":
		// The old row may have had another key. Not every database tells what it was.
		if key == (Key{}) && hasKey(row, l.Before) {
			if err := b.readChange(row, l.Before, Delete, key); err != nil {
				return err
			}
			b.Ops[len(b.Ops)-1] = Vacate
		}
		return b.readAfter(row, l, key)
	case "d":
		if key == (Key{}) && !hasKey(row, l.Before) {
			return fmt.Errorf("the deletion lacks its key, %s; name the table's primary key with --key", l.Before.DescribeKey())
		}
		return b.readChange(row, l.Before, Delete, key)
	case "t":
		b.AppendChange(Truncate, Key{})
		return nil
	case "m": // a message that is about no row
		return nil
	case "":
		if key != (Key{}) && !hasKey(row, l) && !hasKey(row, l.Before) { // a tombstone within a wrapper
			b.AppendChange(Delete, key)
			return nil
		}
		return fmt.Errorf("the field %q %w", l.Name(l.Op), ErrMissing)
	default:
		return fmt.Errorf("the operation %.40q is not one of Debezium's; --changes none reads its events as plain rows", op)
	}
}

func (b *Batch) readAfter(row Cells, l *columns.Layout, key Key) error {
	err := b.readChange(row, l, Set, key)
	if err != nil && l.Weight >= 0 && len(row.Text(l.Weight)) > 0 {
		if _, errLength := row.Length(l.Weight); errLength != nil {
			return fmt.Errorf("%w; for a decimal column, set the connector's decimal.handling.mode to double or string", err)
		}
	}
	return err
}

func hasKey(row Cells, l *columns.Layout) bool {
	parts := l.Key
	if len(parts) == 0 {
		parts = []int{l.Src, l.Dst}
	}
	for _, column := range parts {
		if len(row.Text(column)) == 0 {
			return false
		}
	}
	return true
}
