package columnar

import (
	"context"
	"fmt"
	"slices"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// The positions of the columns in [columns.Layout.Indexes].
const (
	srcRole = iota
	dstRole
	lengthRole
)

// Edges returns the rows of the table of that name as edges.
func Edges(name string, t Table, layout columns.Layout) (stream.Splits, error) {
	chosen := layout.Indexes()
	if err := CheckEdgeTypes(t.Columns(), chosen); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	parts, err := t.Parts(chosen)
	splits := make(stream.Splits, len(parts))
	for i, part := range parts {
		splits[i] = stream.SplitFunc(func(ctx context.Context, yield func(*stream.Rows) error) error {
			return part(ctx, AsEdges(layout, yield))
		})
	}
	return splits, err
}

// CheckEdgeTypes says why the chosen columns cannot be the ends and the length of an edge, or returns nil.
func CheckEdgeTypes(all []Column, chosen []int) error {
	for role, i := range chosen {
		switch c := all[i]; {
		case c.Type.Kind.IsNumber():
		case role == lengthRole:
			return fmt.Errorf("column %q has the unsupported type %s: a length must be a number", c.Name, c.TypeName)
		case c.Type.Kind != vector.Text:
			return fmt.Errorf("column %q has the unsupported type %s: a vertex ID must be a number or a string", c.Name, c.TypeName)
		}
	}
	return nil
}

var unitLengths = slices.Repeat([]float64{1}, stream.BatchSize)

// AsEdges returns a function that passes windows of the layout's columns on as edges.
func AsEdges(layout columns.Layout, yield func(*stream.Rows) error) func(*Window) error {
	var rows stream.Rows
	names := layout.Names()
	return func(w *Window) (err error) {
		if rows.Src, err = w.Vectors[srcRole].AsIDs(); err != nil {
			return w.Locate(err, names[srcRole])
		}
		if rows.Dst, err = w.Vectors[dstRole].AsIDs(); err != nil {
			return w.Locate(err, names[dstRole])
		}
		rows.Length, rows.Where = unitLengths[:w.Rows], w.place
		if layout.Weight >= 0 {
			if rows.Length, err = w.Vectors[lengthRole].AsLengths(); err != nil {
				return w.Locate(err, names[lengthRole])
			}
		}
		return yield(&rows)
	}
}

// EachRow passes the chosen columns of each row to visit, as text. A null is an empty cell.
func EachRow(ctx context.Context, name string, t Table, chosen []int, visit func(cells [][]byte) error) error {
	for _, i := range chosen {
		if c := t.Columns()[i]; c.Type.Kind == vector.Unsupported {
			return fmt.Errorf("%s: column %q has the unsupported type %s", name, c.Name, c.TypeName)
		}
	}
	cells := make([][]byte, len(chosen))
	parts, err := t.Parts(chosen)
	for i := 0; i < len(parts) && err == nil; i++ {
		err = parts[i](ctx, func(w *Window) error {
			for row := range w.Rows {
				for i, v := range w.Vectors {
					cells[i] = v.AppendCell(cells[i][:0], row)
				}
				if err := visit(cells); err != nil {
					return fmt.Errorf("%s: %w", w.place(row), err)
				}
			}
			return nil
		})
	}
	return err
}
