// Package parquet reads the chosen columns of Parquet files, a row group per part.
//
// A library supplies the structures of the metadata. The pages are decoded here, straight
// into vectors, because the libraries return wrong values for some files from common writers.
// Every size is checked before it is used, every column must yield exactly its row group's
// rows, and numbers must lie within the bounds that the writer recorded.
package parquet

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

const magic = "PAR1"

// Detect reports whether head is the start of a Parquet file.
func Detect(head []byte) bool {
	const fieldHeader = 0x15 // starts a page header, and a footer too
	return bytes.HasPrefix(head, []byte(magic)) && (len(head) == 4 || head[4] == fieldHeader || bytes.IndexByte(head, 0) >= 0)
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("truncated or damaged Parquet data: "+format, args...)
}

// A Table is a Parquet file whose footer has been read.
type Table struct {
	in *input.Input
	*footer
}

// Open reads the footer.
func Open(in *input.Input) (*Table, error) {
	if !in.Seekable() {
		return nil, fmt.Errorf("%s: Parquet keeps its index at the end, so give the uncompressed file by path", in.Name)
	}
	t := &Table{in: in}
	return t, t.in.With(func(data *io.SectionReader) (err error) {
		if t.footer, err = readFooter(data); err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
		return nil
	})
}

// Format names the format.
func (*Table) Format() string { return "Parquet" }

// Metadata returns a value from the file's metadata, or "".
func (t *Table) Metadata(key string) string { return t.metadata[key] }

// Rows returns the number of rows.
func (t *Table) Rows() int64 { return t.rows }

// Columns implements [columnar.Table].
func (t *Table) Columns() []columnar.Column {
	all := make([]columnar.Column, len(t.columns))
	for i, c := range t.columns {
		all[i] = c.Column
		if c.maxRepetition > 0 {
			all[i].Type = vector.Type{}
			all[i].TypeName = "list"
		}
	}
	return all
}

// FieldID returns the number that the writer gave a column, or 0.
func (t *Table) FieldID(column int) int32 { return t.columns[column].fieldID }

// Parts implements [columnar.Table].
func (t *Table) Parts(chosen []int) ([]columnar.Part, error) {
	parts := make([]columnar.Part, len(t.groups))
	for i := range t.groups {
		var needed []input.Range
		for _, column := range chosen {
			needed = append(needed, t.groups[i].chunks[column].extent())
		}
		plan := t.in.Plan(needed...)
		parts[i] = func(ctx context.Context, visit func(*columnar.Window) error) error {
			return plan.With(func(data *io.SectionReader) error { return t.scan(ctx, data, &t.groups[i], chosen, visit) })
		}
	}
	return parts, nil
}

func (t *Table) scan(ctx context.Context, data *io.SectionReader, group *rowGroup, chosen []int, visit func(*columnar.Window) error) error {
	w := &columnar.Window{File: t.in.Name, Before: group.before}
	readers := make([]*cursor, len(chosen))
	for i, index := range chosen {
		readers[i] = openCursor(data, &t.columns[index], &group.chunks[index])
		defer readers[i].close()
		w.Vectors = append(w.Vectors, &readers[i].window)
	}
	for end := group.before + group.rows; w.Before < end; w.Before += int64(w.Rows) {
		w.Rows = int(min(end-w.Before, stream.BatchSize))
		for _, c := range readers {
			if err := c.read(w.Rows); err != nil {
				return w.Locate(err, c.column.Name)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := visit(w); err != nil {
			return err
		}
	}
	return nil
}

// EachValue passes the values of one column to visit, as text, with their rows from 0. The
// column may lie within a list or a map. A null or an empty list is an empty cell.
func (t *Table) EachValue(column int, visit func(row int64, cell string)) error {
	if c := &t.columns[column]; c.Type.Kind == vector.Unsupported {
		return fmt.Errorf("%s: column %q has the unsupported type %s", t.in.Name, c.Name, c.TypeName)
	}
	return t.in.With(func(data *io.SectionReader) error {
		for i := range t.groups {
			if err := t.eachValueIn(data, &t.groups[i], column, visit); err != nil {
				return fmt.Errorf("%s: column %q: %w", t.in.Name, t.columns[column].Name, err)
			}
		}
		return nil
	})
}

func (t *Table) eachValueIn(data *io.SectionReader, group *rowGroup, column int, visit func(row int64, cell string)) error {
	c := openCursor(data, &t.columns[column], &group.chunks[column])
	defer c.close()
	row := group.before - 1
	for left := c.chunk.values; left > 0; left -= stream.BatchSize {
		if err := c.read(int(min(left, stream.BatchSize))); err != nil {
			return err
		}
		for i := range c.window.Count() {
			if c.column.maxRepetition == 0 || c.repetitions[i] == 0 {
				row++
			}
			visit(row, string(c.window.AppendCell(nil, i)))
		}
	}
	if row != group.before+group.rows-1 {
		return damaged("its lists do not add up to the rows")
	}
	return nil
}
