package columnar

import (
	"context"

	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// A View is a stored table with its columns renamed, and with more that are the same in every row.
type View struct {
	Stored Table
	Fields []Field
}

// A Field is a column of a [View].
type Field struct {
	Column
	// Index is that of the stored column, unless there is a Constant, which holds one value.
	Index    int
	Constant *vector.Vector
}

// Columns implements [Table].
func (v *View) Columns() (all []Column) {
	for _, f := range v.Fields {
		all = append(all, f.Column)
	}
	return all
}

// Parts implements [Table].
func (v *View) Parts(chosen []int) ([]Part, error) {
	var stored []int
	for _, i := range chosen {
		if f := v.Fields[i]; f.Constant == nil {
			stored = append(stored, f.Index)
		}
	}
	parts, err := v.Stored.Parts(stored)
	for i, part := range parts {
		parts[i] = func(ctx context.Context, visit func(*Window) error) error {
			return part(ctx, v.addConstants(chosen, visit))
		}
	}
	return parts, err
}

var firstValue = make([]int64, stream.BatchSize)

func (v *View) addConstants(chosen []int, visit func(*Window) error) func(*Window) error {
	vectors, repeated := make([]*vector.Vector, len(chosen)), make([]vector.Vector, len(chosen))
	return func(w *Window) error {
		stored := w.Vectors
		for i, index := range chosen {
			f := &v.Fields[index]
			if f.Constant == nil {
				vectors[i] = stored[0]
				stored = stored[1:]
				continue
			}
			vectors[i] = &repeated[i]
			vectors[i].Clear(f.Constant.Type)
			if err := vectors[i].Take(f.Constant, firstValue[:w.Rows]); err != nil {
				return w.Locate(err, f.Name)
			}
		}
		whole := *w
		whole.Vectors = vectors
		return visit(&whole)
	}
}

// Without returns a function that passes windows on without the rows that are deleted.
// Those are numbered from 0 within their file.
func Without(isDeleted func(row int64) bool, visit func(*Window) error) func(*Window) error {
	var rest Window
	return func(w *Window) error {
		rest.kept = rest.kept[:0]
		for row := range int64(w.Rows) {
			if !isDeleted(w.Before + row) {
				rest.kept = append(rest.kept, row)
			}
		}
		if len(rest.kept) == 0 {
			return nil
		}
		for i, all := range w.Vectors {
			if i == len(rest.Vectors) {
				rest.Vectors = append(rest.Vectors, new(vector.Vector))
			}
			rest.Vectors[i].Clear(all.Type)
			if err := rest.Vectors[i].Take(all, rest.kept); err != nil {
				return err
			}
		}
		rest.Rows = len(rest.kept)
		rest.File = w.File
		rest.Before = w.Before
		return visit(&rest)
	}
}
