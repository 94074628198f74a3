package text

import (
	"context"
	"fmt"
	"sync"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/jsonrow"
	"streamrun/stream"
)

type edges struct {
	*Table
	layout columns.Layout
	beside []columns.Constant
	mark   byte // decimal
	// simple says that rows have the shape that [edges.readSimple] expects.
	simple bool
}

// Edges returns the table's rows as edges. In the layout, the constants follow its own columns.
func (t *Table) Edges(layout columns.Layout, constants []columns.Constant) (stream.Source, error) {
	t.constants = nil
	for _, c := range constants {
		t.constants = append(t.constants, field{text: []byte(c.Value)})
	}
	e := &edges{Table: t, layout: layout, beside: constants, mark: t.decimalMark(layout.Weight)}
	e.simple = !t.isJSON && len(constants) == 0 && layout.Src == 0 && layout.Dst == 1 && len(t.tag) <= 1 && e.mark != ',' && (t.delimiter < '0' || t.delimiter > '9') && t.delimiter != '.' &&
		(len(t.names) == 2 && layout.Weight < 0 || len(t.names) == 3 && layout.Weight == 2)
	return e, nil
}

func (e *edges) Splits(context.Context) ([]stream.Split, error) {
	sections := e.sections()
	var a *audit
	if e.declared != nil {
		a = &audit{declaration: *e.declared, name: e.in.Name, sections: len(sections)}
	}
	splits := make([]stream.Split, len(sections))
	for i, sec := range sections {
		splits[i] = stream.SplitFunc(func(_ context.Context, yield func(*stream.Rows) error) error {
			return e.scan(sec, func(s *scanner) error { return e.read(s, a, yield) })
		})
	}
	return splits, nil
}

// A batch is rows and the lines that they came from.
type batch struct {
	stream.Rows
	lines []int
	json  *jsonrow.Reader // nil for delimited text
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func (e *edges) read(s *scanner, a *audit, yield func(*stream.Rows) error) error {
	b := batches.Get().(*batch)
	defer batches.Put(b)
	b.Where = func(row int) string { return s.place(b.lines[row]) }
	if b.json = nil; e.isJSON {
		b.json = jsonrow.NewEdgeReader(e.layout, e.choice)
		b.json.Preset(e.beside)
	}
	for more := true; more; {
		var err error
		if more, err = e.fill(b, s); err != nil {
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
		if err := yield(&b.Rows); err != nil {
			return err
		}
	}
	if a != nil {
		return a.endSection(yield)
	}
	return nil
}

// fill reads the next batch and reports whether more may follow.
func (e *edges) fill(b *batch, s *scanner) (more bool, err error) {
	size := stream.BatchSize
	if e.mirrored {
		size /= 2
	}
	b.Reset()
	b.lines = b.lines[:0]
	for {
		if e.simple && len(b.Src.Ends)+len(b.Dst.Ends) == 0 {
			e.readSimple(b, s, size)
		}
		if len(b.lines) == size || b.Full() {
			return true, nil
		}
		if more, err := e.readRow(b, s); !more {
			return false, err
		}
	}
}

// readRow adds one row of any shape, and reports false at the end or on an error.
func (e *edges) readRow(b *batch, s *scanner) (more bool, err error) {
	var src, dst []byte
	var length float64
	if e.isJSON {
		if more, err = s.object(b.json); !more {
			return false, err
		}
		src, dst, length, err = b.json.Edge()
	} else {
		var fields []field
		if fields, err = s.record(); fields == nil {
			return false, err
		}
		src, dst, length, err = e.edge(fields, e.layout, e.mark)
	}
	if err != nil {
		return false, s.fail(err)
	}
	b.Append(src, dst, length)
	b.lines = append(b.lines, s.line)
	return true, nil
}

// edge interprets a row.
func (d *dialect) edge(fields []field, layout columns.Layout, mark byte) (src, dst []byte, length float64, err error) {
	for _, column := range [...]int{layout.Src, layout.Dst} {
		if f := fields[column]; d.profile.isNumeric(column) && !isEmpty(f) && f.isMissing() {
			return nil, nil, 0, fmt.Errorf("a vertex ID is missing: %q stands among numbers (in quotes it would be a name)", f.text)
		}
	}
	if length = 1; layout.Weight >= 0 {
		length, err = parseLength(trim(fields[layout.Weight].text), mark)
	}
	return d.asID(fields[layout.Src]), d.asID(fields[layout.Dst]), length, err
}

// mirror adds the reverse of each row. An audit has shown the IDs to be integers.
func (b *batch) mirror() {
	for i, u := range b.Src.Ints {
		if v := b.Dst.Ints[i]; u != v {
			b.Src.AppendInt(v)
			b.Dst.AppendInt(u)
			b.Length, b.lines = append(b.Length, b.Length[i]), append(b.lines, b.lines[i])
		}
	}
}
