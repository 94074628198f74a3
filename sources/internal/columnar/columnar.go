// Package columnar reads tables of typed columns as edges or as rows of text.
//
// Arrow, Parquet and Delta Lake each supply a [Table]. What a type means is decided
// here, once, so that they all accept the same columns.
package columnar

import (
	"context"
	"errors"
	"fmt"

	"streamrun/sources/internal/vector"
)

// A Table is rows that can be decoded a column at a time.
type Table interface {
	// Columns lists the leaves. The name of a nested field is its path, joined by dots.
	Columns() []Column
	// Parts divides the rows into parts that can be read concurrently.
	Parts(chosen []int) ([]Part, error)
}

// A Column is a leaf of a table's schema.
type Column struct {
	Name string
	Type vector.Type
	// TypeName is the format's own word, for errors.
	TypeName string
}

// A Part passes its rows to visit, in order. Errors from visit pass through as they are.
type Part func(ctx context.Context, visit func(*Window) error) error

// A Window is up to [stream.BatchSize] rows of the chosen columns. It is valid until visit returns.
type Window struct {
	Vectors []*vector.Vector
	Rows    int
	// File names the input, and Before counts its rows ahead of the window.
	File   string
	Before int64
	// kept, if set, gives each row's distance from the start of the window.
	kept []int64
}

// place names a row of the window.
func (w *Window) place(row int) string {
	offset := int64(row)
	if w.kept != nil {
		offset = w.kept[row]
	}
	return fmt.Sprintf("%s: row %d", w.File, w.Before+offset+1)
}

// Locate adds the file, the column and the row to an error in the window.
func (w *Window) Locate(err error, column string) error {
	if bad, ok := errors.AsType[*vector.RowError](err); ok {
		return fmt.Errorf("%s, column %q: %w", w.place(bad.Row), column, err)
	}
	return fmt.Errorf("%s: column %q, from row %d: %w", w.File, column, w.Before+1, err)
}

// Names returns the columns' names.
func Names(all []Column) (names []string) {
	for _, c := range all {
		names = append(names, c.Name)
	}
	return names
}
