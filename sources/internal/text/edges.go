package text

import (
	"context"
	"fmt"
	"sync"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/jsonrow"
	"streamrun/sources/internal/records"
	"streamrun/stream"
)

type edges struct {
	*Table
	divided []section
	layout  columns.Layout
	beside  []columns.Constant
	// shape is set if [edges.readSimple] can read the rows.
	shape *simpleShape
}

// Records returns the table's rows. In the layout, the constants follow its own columns.
func (t *Table) Records(layout columns.Layout, constants []columns.Constant) (records.Source, error) {
	t.constants = nil
	for _, c := range constants {
		t.constants = append(t.constants, field{text: []byte(c.Value)})
	}
	if layout.Op >= 0 {
		t.opColumn = &layout.Op
	}
	e := &edges{Table: t, layout: layout, beside: constants, divided: t.sections()}
	e.shape = e.findShape()
	return e.splits, nil
}

func (e *edges) splits(context.Context) ([]records.Split, error) {
	sections := e.divided
	var a *audit
	if e.declared != nil {
		a = &audit{declaration: *e.declared, name: e.in.Name, sections: len(sections)}
	}
	splits := make([]records.Split, len(sections))
	for i, sec := range sections {
		splits[i] = func(_ context.Context, yield func(*records.Batch) error) error {
			return e.scan(sec, func(s *scanner) error { return e.read(s, a, yield) })
		}
	}
	return splits, nil
}

// A batch is rows and the lines that they came from.
type batch struct {
	records.Batch
	lines []int
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func (b *batch) reset() {
	b.Reset()
	b.lines = b.lines[:0]
}

// add reads a row from a line.
func (b *batch) add(row records.Cells, layout *columns.Layout, line int) error {
	err := b.Read(row, layout, records.Key{})
	for len(b.lines) < len(b.Length) {
		b.lines = append(b.lines, line)
	}
	return err
}

func (e *edges) read(s *scanner, a *audit, yield func(*records.Batch) error) error {
	b := batches.Get().(*batch)
	defer batches.Put(b)
	b.reset()
	b.Where = func(row int) string { return s.place(b.lines[row]) }
	if e.walk != nil {
		return e.walkAll(s, b, yield)
	}
	readRow := e.rowReader(s, b)
	for more := true; more; b.reset() {
		var err error
		if more, err = e.fill(b, s, readRow); err != nil {
			return err
		}
		if a != nil {
			if err := a.count(&b.Rows); err != nil {
				return err
			}
		}
		if e.mirrored {
			b.mirror()
		}
		if err := yield(&b.Batch); err != nil {
			return err
		}
	}
	if a != nil {
		return a.endSection(yield)
	}
	return nil
}

// fill reads the next batch and reports whether more may follow.
func (e *edges) fill(b *batch, s *scanner, readRow func() (bool, error)) (more bool, err error) {
	size := stream.BatchSize
	if e.mirrored {
		size /= 2
	}
	for {
		if e.shape != nil && len(b.Src.Ends)+len(b.Dst.Ends) == 0 {
			e.readSimple(b, s, size)
		}
		if len(b.lines) == size || b.Full() {
			return true, nil
		}
		if more, err := readRow(); !more {
			return false, err
		}
	}
}

// rowReader returns a function that adds one row of any shape, and reports false at the end or on an error.
func (e *edges) rowReader(s *scanner, b *batch) func() (bool, error) {
	add := func(row records.Cells, layout *columns.Layout) (bool, error) {
		if err := b.add(row, layout, s.line); err != nil {
			return false, s.fail(err)
		}
		return true, nil
	}
	if e.isJSON {
		r, layout := jsonrow.NewEdgeReader(e.layout, e.choice), e.layout.Narrowed()
		r.Preset(e.beside)
		return func() (bool, error) {
			if more, err := s.object(r); !more {
				return false, err
			}
			return add(r, layout)
		}
	}
	row := &fieldRow{dialect: &e.dialect}
	return func() (_ bool, err error) {
		if row.fields, err = s.record(); row.fields == nil {
			return false, err
		}
		return add(row, &e.layout)
	}
}

// A fieldRow is a row's fields as [records.Cells].
type fieldRow struct {
	*dialect
	fields []field
}

func (r *fieldRow) ID(column int) ([]byte, error) {
	f := r.fields[column]
	if r.profile.isNumeric(column) && !isEmpty(f) && f.isMissing() {
		return nil, fmt.Errorf("a vertex ID %w: %q stands among numbers (in quotes it would be a name)", records.ErrMissing, f.text)
	}
	return r.asID(f, column)
}

func (r *fieldRow) Length(column int) (float64, error) {
	length, err := parseLength(trim(r.fields[column].text), r.decimalMark(column))
	if err != nil && (field{text: r.fields[column].text}).isMissing() {
		return 0, errNoLength
	}
	return length, err
}

func (r *fieldRow) Text(column int) []byte {
	if id, err := r.asID(r.fields[column], column); err == nil {
		return id
	}
	return r.fields[column].text
}

// mirror adds the reverse of each row. An audit has shown the IDs to be integers.
func (b *batch) mirror() {
	for i, u := range b.Src.Ints {
		if v := b.Dst.Ints[i]; u != v {
			b.Src.AppendInt(v)
			b.Dst.AppendInt(u)
			b.Length = append(b.Length, b.Length[i])
			b.lines = append(b.lines, b.lines[i])
		}
	}
}
