package sources

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/text"
	"streamrun/stream"
)

// A Table is a file of rows other than edges, such as a stored tree. It may be
// in any format that edges may.
type Table struct{ file *file }

// OpenTable prepares the file at path, or standard input for "-". Naming the
// first two columns in options.Src and options.Dst helps to find a header.
func OpenTable(path string, options Options) (*Table, error) {
	f, err := openFile(path, &options)
	if err != nil {
		return nil, err
	}
	return &Table{f}, nil
}

// Metadata returns a value stored with the table, or "".
func (t *Table) Metadata(key string) string { return t.file.Metadata(key) }

// Has reports whether the table has a column of that name.
func (t *Table) Has(name string) bool {
	_, err := columns.Find(t.file.Names(), name)
	return err == nil
}

// Number reads a cell of the named column as a finite number, in the table's own notation.
func (t *Table) Number(name string, cell []byte) (float64, error) {
	x, err := strconv.ParseFloat(string(cell), 64)
	if delimited, ok := t.file.table.(*text.Table); ok {
		column, _ := columns.Find(t.file.Names(), name)
		x, err = delimited.Number(column, cell)
	}
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("the %s %q is not a finite number, or its decimal mark is in doubt", name, cell)
	}
	return x, nil
}

// EachRow passes the named columns of each row to visit, as text that is valid
// until visit returns. A missing value is empty. A table without a header must
// have exactly these columns. An error from visit comes back with the row's place.
func (t *Table) EachRow(ctx context.Context, names []string, visit func(cells [][]byte) error) error {
	chosen, err := columns.FindAll(t.file.Names(), names)
	if err != nil {
		return fmt.Errorf("%s: %w", t.file.in.Name, err)
	}
	return t.file.EachRow(ctx, chosen, visit)
}

// eachID passes the IDs in a file's first column to visit, or those in the one
// named "vertex" or "id".
func eachID(ctx context.Context, f *file, visit func(text []byte) error) error {
	if len(f.Names()) == 0 {
		return fmt.Errorf("%s: it lists no vertex", f.in.Name)
	}
	column, err := columns.Find(f.Names(), "vertex")
	if err != nil {
		column, _ = columns.Find(f.Names(), "id")
	}
	return f.EachRow(ctx, []int{column}, func(cells [][]byte) error {
		if err := stream.CheckName(cells[0]); err != nil {
			return err
		}
		return visit(cells[0])
	})
}

func openIDs(path string) (*file, error) { return openFile(path, &Options{Src: "vertex", Dst: "id"}) }

// ReadIDs returns the vertex IDs in the first column of a file, or in the one
// named "vertex" or "id".
func ReadIDs(ctx context.Context, path string) (ids []stream.ID, err error) {
	err = EachID(ctx, path, func(id stream.ID) error {
		ids = append(ids, id)
		return nil
	})
	return ids, err
}

// EachID is [ReadIDs] for a list that need not fit in memory.
func EachID(ctx context.Context, path string, visit func(stream.ID) error) error {
	f, err := openIDs(path)
	if err != nil {
		return err
	}
	return eachID(ctx, f, func(text []byte) error { return visit(stream.ParseID(string(text))) })
}

// declaring returns a source without edges that declares a file's IDs.
func declaring(f *file) stream.Source {
	return stream.Splits{stream.SplitFunc(func(ctx context.Context, yield func(*stream.Rows) error) error {
		var rows stream.Rows
		err := eachID(ctx, f, func(text []byte) error {
			if rows.Declared.AppendText(text); rows.Declared.Len() < stream.BatchSize {
				return nil
			}
			defer rows.Reset()
			return yield(&rows)
		})
		if err != nil {
			return err
		}
		return yield(&rows)
	})}
}
