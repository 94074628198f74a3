// Package arrow reads Arrow IPC files and streams, which includes Feather v2.
//
// The Arrow library writes all our files, but it reads a whole batch with all its columns at once, and
// trusts the metadata. A file may be one batch of many gigabytes, so this package reads the format itself. It touches
// only the chosen columns, a window of rows at a time, and checks every size and offset before it is used.
// BenchmarkArrow in package sources holds it against the library.
package arrow

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/input"
)

// Detect reports whether head is the start of an Arrow file or stream.
func Detect(head []byte) bool {
	if bytes.HasPrefix(head, []byte(fileMagic)) || bytes.HasPrefix(head, []byte(continuation)) {
		return true
	}
	// Streams from before Arrow 0.15 have no marker.
	if len(head) < 4 || int(binary.LittleEndian.Uint32(head)) > len(head) {
		return false
	}
	_, _, err := readSchema(bytes.NewReader(head))
	return err == nil
}

// A Table is an Arrow input whose schema has been read.
type Table struct {
	in         *input.Input
	scratchDir string
	schema     *schema
	// isIndexed says that entries locates the batches. Otherwise the input is read front to back.
	isIndexed bool
	entries   []entry
	unmarked  atomic.Bool
}

// Open reads the schema. The scratch folder takes large batches from a pipe.
func Open(in *input.Input, head []byte, scratchDir string) (*Table, error) {
	t := &Table{in: in, scratchDir: scratchDir}
	// A stream has no index, and making one would take a request for each batch.
	if !in.Seekable() || in.IsRemote() && !bytes.HasPrefix(head, []byte(fileMagic)) {
		var err error
		t.schema, _, err = readSchema(bytes.NewReader(head))
		if err == nil || !in.Seekable() { // else the schema may be longer than the head
			return t, t.named(err)
		}
	}
	t.isIndexed = true
	return t, t.in.With(func(data *io.SectionReader) (err error) {
		t.schema, t.entries, err = index(data)
		return t.named(t.allowUnmarkedEnd(err))
	})
}

// allowUnmarkedEnd notes a stream that simply stops after a message, as the format allows.
func (t *Table) allowUnmarkedEnd(err error) error {
	if errors.Is(err, errNoEndMarker) {
		t.unmarked.Store(true)
		return nil
	}
	return err
}

// Format names the format, with any doubt about what has been read so far.
func (t *Table) Format() string {
	if t.unmarked.Load() {
		return "Arrow with no end marker (a stream that was cut short between batches looks the same)"
	}
	return "Arrow"
}

// Columns implements [columnar.Table].
func (t *Table) Columns() []columnar.Column { return t.schema.leaves() }

// Metadata returns a value from the schema's metadata, or "".
func (t *Table) Metadata(key string) string { return t.schema.metadata[key] }

func (t *Table) named(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", t.in.Name, err)
	}
	return nil
}

// Parts implements [columnar.Table].
func (t *Table) Parts(chosen []int) ([]columnar.Part, error) {
	parts, err := t.divide(chosen)
	readers := make([]columnar.Part, len(parts))
	for i, p := range parts {
		if p.entries == nil {
			t.in.PlanWhole()
		} else {
			p.plan = t.in.Plan(p.needed...)
		}
		p.needed = nil
		readers[i] = func(ctx context.Context, visit func(*columnar.Window) error) error {
			return t.scan(ctx, p, chosen, visit)
		}
	}
	return readers, err
}

// scan passes the part's rows to visit.
func (t *Table) scan(ctx context.Context, p part, chosen []int, visit func(*columnar.Window) error) error {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	d.window.File = t.in.Name
	var placed error // which names the file already
	decode := func(data *io.SectionReader, sp span) error {
		placed = d.decode(t.schema, chosen, data, sp, func(w *columnar.Window) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return visit(w)
		})
		return placed
	}

	if p.entries == nil {
		return t.in.Read(func(r io.Reader) error {
			err := walk(r, t.scratchDir, func(sp span) error { return decode(nil, sp) })
			return cmp.Or(placed, t.named(t.allowUnmarkedEnd(err)))
		})
	}
	return p.plan.With(func(data *io.SectionReader) error {
		err := p.each(data, decode)
		return cmp.Or(placed, t.named(err))
	})
}

func (p part) each(data *io.SectionReader, visit func(*io.SectionReader, span) error) error {
	before := p.before
	for _, e := range p.entries {
		m, err := expectAt(data, e.offset, batchMessage)
		if err != nil {
			return err
		}
		sp := span{m, e.dictionaries, before, p.lo, p.hi}
		if p.hi == 0 {
			sp.hi = m.header.int(0, 8)
		}
		if err := visit(data, sp); err != nil {
			return err
		}
		before += sp.hi
	}
	return nil
}
