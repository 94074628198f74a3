// Package parquet reads the chosen columns of Parquet files, a row group per split.
//
// The library decodes the pages. It is not trusted with damaged ones: its panics
// become errors, every column must yield exactly its row group's rows, and numbers
// must lie within the bounds that the writer recorded.
package parquet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	parquetgo "github.com/parquet-go/parquet-go"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// Detect reports whether head is the start of a Parquet file.
func Detect(head []byte) bool {
	const fieldHeader = 0x15 // starts a page header, and a footer too
	return bytes.HasPrefix(head, []byte("PAR1")) && (len(head) == 4 || head[4] == fieldHeader || bytes.IndexByte(head, 0) >= 0)
}

// A Table is a Parquet file whose footer has been read.
type Table struct {
	name    string
	file    *parquetgo.File
	columns []column
}

// guarded runs a call into the library.
func guarded(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("truncated or damaged Parquet data: %w", err)
		}
	}()
	return call()
}

// Open reads the footer.
func Open(in *input.Input) (*Table, error) {
	if !in.Seekable() {
		return nil, fmt.Errorf("%s: Parquet keeps its index at the end, so give the uncompressed file by path", in.Name)
	}
	t := &Table{name: in.Name}
	return t, t.named(guarded(func() (err error) {
		t.file, err = parquetgo.OpenFile(in, in.Size(), parquetgo.SkipPageIndex(true), parquetgo.SkipBloomFilters(true), parquetgo.ReadBufferSize(128<<10))
		if err != nil {
			return err
		}
		for _, path := range t.file.Schema().Columns() {
			leaf, _ := t.file.Schema().Lookup(path...)
			t.columns = append(t.columns, newColumn(strings.Join(path, "."), leaf))
		}
		rows := t.file.NumRows()
		for _, group := range t.file.RowGroups() {
			if rows -= group.NumRows(); group.NumRows() < 0 || len(group.ColumnChunks()) != len(t.columns) {
				return errors.New("a row group does not match the schema")
			}
		}
		if rows != 0 || len(t.columns) == 0 {
			return errors.New("its row groups do not add up")
		}
		return nil
	}))
}

func (t *Table) named(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", t.name, err)
	}
	return nil
}

// Names returns the columns' names, with those of nested fields joined by dots.
func (t *Table) Names() (names []string) {
	for _, c := range t.columns {
		names = append(names, c.name)
	}
	return names
}

// Metadata returns a value from the file's metadata, or "".
func (t *Table) Metadata(key string) string {
	value, _ := t.file.Lookup(key)
	return value
}

// Edges returns the table's rows as edges.
func (t *Table) Edges(layout columns.Layout) (stream.Source, error) {
	chosen := layout.Indexes()
	for role, i := range chosen {
		if c := t.columns[i]; c.append == nil || c.isBoolean || role == 2 && c.isText {
			return nil, t.named(fmt.Errorf("column %q has the unsupported type %s: a length must be a number, and a vertex ID a number or a string", c.name, c.typeName))
		}
	}
	var splits stream.Splits
	var before int64
	for _, group := range t.file.RowGroups() {
		first := before
		splits = append(splits, stream.SplitFunc(func(ctx context.Context, yield func(*stream.Rows) error) error {
			var rows stream.Rows
			return t.scan(ctx, group, first, chosen, func(vectors []*vector.Vector, before int64) error {
				if i, err := vector.Edges(&rows, vectors); err != nil {
					return t.named(vector.Locate(err, t.columns[chosen[i]].name, before))
				}
				rows.Where = func(row int) string { return fmt.Sprintf("%s: row %d", t.name, before+int64(row)+1) }
				return yield(&rows)
			})
		}))
		before += group.NumRows()
	}
	return splits, nil
}

// EachRow passes the chosen columns of each row to visit, as text.
func (t *Table) EachRow(ctx context.Context, chosen []int, visit func(cells [][]byte) error) error {
	for _, i := range chosen {
		if c := t.columns[i]; c.append == nil {
			return t.named(fmt.Errorf("column %q has the unsupported type %s", c.name, c.typeName))
		}
	}
	var before int64
	for _, group := range t.file.RowGroups() {
		err := t.scan(ctx, group, before, chosen, func(vectors []*vector.Vector, before int64) error {
			return t.named(vector.EachRow(vectors, before, visit))
		})
		if before += group.NumRows(); err != nil {
			return err
		}
	}
	return nil
}

// scan passes a row group to visit in windows, each with the rows before it.
func (t *Table) scan(ctx context.Context, group parquetgo.RowGroup, before int64, chosen []int, visit func([]*vector.Vector, int64) error) error {
	cursors, vectors := make([]*cursor, len(chosen)), make([]*vector.Vector, len(chosen))
	for i, index := range chosen {
		cursors[i] = &cursor{column: &t.columns[index], chunk: group.ColumnChunks()[index]}
		vectors[i] = &cursors[i].Vector
		defer cursors[i].close()
	}
	for left := group.NumRows(); left > 0; left -= stream.BatchSize {
		n := min(left, stream.BatchSize)
		for _, c := range cursors {
			if err := c.read(int(n), n == left); err != nil {
				return t.named(vector.Locate(err, c.name, before))
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := visit(vectors, before); err != nil {
			return err
		}
		before += n
	}
	return nil
}
