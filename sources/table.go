package sources

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/text"
	"streamrun/stream"
)

// A Table is a file of rows other than edges, such as a stored tree. It may be
// Arrow, Parquet, JSON Lines or delimited text.
type Table struct{ file *file }

// sideReadAhead is small, since such tables are read by one worker and outside any budget.
const sideReadAhead = 4 << 20

// OpenTable prepares the file or remote object at path, or standard input for "-". Naming the
// first two columns in options.Src and options.Dst helps to find a header.
func OpenTable(path string, options Options) (*Table, error) {
	options.Format = TableFormat
	if options.files == nil {
		options.files = input.NewFiles(sideReadAhead, "")
		path = options.admit(path)
	}
	f, err := openFile(path, &options, nil)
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

// LabelColumns returns 1 if the first column holds the row labels that R and pandas save, and else 0.
func (t *Table) LabelColumns() int { return columns.FirstData(t.file.Names()) }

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

func openIDs(path string, options Options) (*Table, error) {
	options.Src = "vertex"
	return OpenTable(path, options)
}

// idColumn returns the column that lists vertices.
func (t *Table) idColumn() (int, error) {
	if len(t.file.Names()) == 0 {
		return 0, fmt.Errorf("%s: it lists no vertex", t.file.in.Name)
	}
	column, err := columns.FindVertices(t.file.Names())
	if err != nil {
		return 0, fmt.Errorf("%s: %w", t.file.in.Name, err)
	}
	return column, nil
}

func (t *Table) eachID(ctx context.Context, visit func(text []byte) error) error {
	column, err := t.idColumn()
	if err != nil {
		return err
	}
	return t.file.EachRow(ctx, []int{column}, func(cells [][]byte) error {
		if err := stream.CheckName(cells[0]); err != nil {
			return err
		}
		return visit(cells[0])
	})
}

// EachID passes the vertex IDs in a column such as "vertex", "id" or "node" to visit, or else those in the
// first that is no row label. The source "vertex" in the table's options helps to find such a header.
func (t *Table) EachID(ctx context.Context, visit func(stream.ID) error) error {
	return t.eachID(ctx, func(text []byte) error { return visit(stream.ParseID(string(text))) })
}

// ReadIDs returns the vertex IDs of a file, as [Table.EachID] finds them.
func ReadIDs(ctx context.Context, path string) (ids []stream.ID, err error) {
	t, err := openIDs(path, Options{})
	if err != nil {
		return nil, err
	}
	err = t.EachID(ctx, func(id stream.ID) error {
		ids = append(ids, id)
		return nil
	})
	return ids, err
}

// declaring returns records without edges that declare a table's IDs.
func declaring(t *Table) records.Source {
	return records.Fixed([]records.Split{func(ctx context.Context, yield func(*records.Batch) error) error {
		var b records.Batch
		err := t.eachID(ctx, func(text []byte) error {
			b.Declared.AppendText(text)
			if b.Declared.Len() < stream.BatchSize {
				return nil
			}
			defer b.Reset()
			return yield(&b)
		})
		if err != nil {
			return err
		}
		return yield(&b)
	}})
}
