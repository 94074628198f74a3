package columnar

import (
	"context"
	"fmt"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// Records returns the rows of the table of that name.
func Records(name string, t Table, layout columns.Layout) (records.Source, error) {
	if err := CheckTypes(t.Columns(), &layout); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	parts, err := t.Parts(layout.Indexes())
	splits := make([]records.Split, len(parts))
	for i, part := range parts {
		splits[i] = func(ctx context.Context, yield func(*records.Batch) error) error {
			return part(ctx, AsRecords(layout, yield))
		}
	}
	return records.Fixed(splits), err
}

// CheckTypes says why the layout's columns cannot play their roles, or returns nil.
func CheckTypes(all []Column, l *columns.Layout) error {
	for _, i := range l.Indexes() {
		c, need := all[i], "a vertex ID must be a number or a string"
		isFit := c.Type.Kind.IsNumber() || c.Type.Kind == vector.Text
		switch i {
		case l.Weight, l.Reverse:
			isFit = c.Type.Kind.IsNumber()
			need = "a length must be a number"
		case l.Op:
			isFit = c.Type.Kind == vector.Text
			need = "an operation must be a string"
		}
		if !isFit {
			return fmt.Errorf("column %q has the unsupported type %s: %s", c.Name, c.TypeName, need)
		}
	}
	return nil
}

// AsRecords returns a function that passes windows of the layout's columns on as records.
func AsRecords(layout columns.Layout, yield func(*records.Batch) error) func(*Window) error {
	c := &converter{Layout: layout.Narrowed()}
	return func(w *Window) error {
		if column, err := c.convert(w); err != nil {
			return w.Locate(err, c.Name(column))
		}
		return yield(&c.batch)
	}
}

// A converter is [records.Batch.Read] for a column at a time.
type converter struct {
	*columns.Layout
	batch records.Batch
	cell  []byte
}

var unitLengths = slices.Repeat([]float64{1}, stream.BatchSize)

// convert returns the column at fault with an error.
func (c *converter) convert(w *Window) (column int, err error) {
	b := &c.batch
	b.Length = unitLengths[:w.Rows]
	b.Where = w.place
	if c.Op >= 0 {
		if err := c.readOps(w.Vectors[c.Op], w.Rows); err != nil {
			return c.Op, err
		}
	}
	if column, err := c.readKeys(w); err != nil {
		return column, err
	}
	if b.Src, err = c.ids(w.Vectors[c.Src]); err != nil {
		return c.Src, err
	}
	if b.Dst, err = c.ids(w.Vectors[c.Dst]); err != nil {
		return c.Dst, err
	}
	if c.Weight >= 0 {
		if b.Length, err = c.lengths(w.Vectors[c.Weight]); err != nil {
			return c.Weight, err
		}
	}
	if c.Reverse >= 0 {
		b.Reverse, err = c.lengths(w.Vectors[c.Reverse])
	}
	return c.Reverse, err
}

func (c *converter) readOps(words *vector.Vector, rows int) (err error) {
	ops := bulk.Resize(c.batch.Ops, rows)
	for row := range ops {
		if ops[row], err = records.ParseOp(words.StringAt(row)); err != nil {
			return &vector.RowError{Row: row, Cause: err.Error()}
		}
	}
	c.batch.Ops = ops
	return words.RequireValues(nil)
}

func (c *converter) readKeys(w *Window) (column int, err error) {
	if len(c.Key) == 0 {
		return 0, nil
	}
	keys := bulk.Resize(c.batch.Keys, w.Rows)
	clear(keys)
	for _, column := range c.Key {
		v := w.Vectors[column]
		if err := v.RequireValues(nil); err != nil {
			return column, err
		}
		for row := range keys {
			if v.Type.Kind == vector.Signed {
				keys[row] = keys[row].With(records.KeyOfInt(v.Ints[row]))
				continue
			}
			c.cell = v.AppendCell(c.cell[:0], row)
			keys[row] = keys[row].With(records.KeyOfText(c.cell))
		}
	}
	c.batch.Keys = keys
	return 0, nil
}

func (c *converter) isDeletion(row int) bool { return c.Op >= 0 && c.batch.Ops[row] == records.Delete }

func (c *converter) ids(v *vector.Vector) (stream.IDs, error) {
	// A deletion needs only its key.
	if err := v.RequireValues(func(row int) bool { return c.isDeletion(row) && len(c.Key) > 0 }); err != nil {
		return stream.IDs{}, err
	}
	return v.AsIDs()
}

func (c *converter) lengths(v *vector.Vector) ([]float64, error) {
	if err := v.RequireValues(func(row int) bool { return c.isDeletion(row) || c.AllowsNoLength() }); err != nil {
		return nil, fmt.Errorf("%w; %s", err, records.LengthAdvice)
	}
	return v.AsLengths(), nil
}
