// Package jsonrow reads JSON objects as the rows of a table. A nested field is
// the column named by its keys joined with dots.
package jsonrow

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"unsafe"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// maxNames bounds the columns of objects whose keys are themselves data.
const maxNames = 1000

// AppendNames adds the columns of the first row of input that are not in names.
func AppendNames(names []string, input []byte) ([]string, error) {
	s := scanner{visit: func(path []byte, _ leaf) {
		if len(names) < maxNames && !slices.Contains(names, string(path)) {
			names = append(names, string(path))
		}
	}}
	_, err := s.row(input)
	return names, err
}

// A Reader picks columns out of rows. It is for one goroutine.
type Reader struct {
	scanner
	names []string
	cells []leaf
	// blank is the cells before a row is read.
	blank []leaf
	// watch, if set, sees the columns that are not picked.
	watch func(path []byte) error
}

// NewReader returns a reader of the named columns.
func NewReader(names []string) *Reader {
	r := &Reader{names: names, cells: make([]leaf, len(names)), blank: make([]leaf, len(names))}
	r.visit = r.pick
	return r
}

// Preset gives values to the columns that the rows lack.
func (r *Reader) Preset(constants []columns.Constant) {
	for _, c := range constants {
		if i := slices.Index(r.names, c.Name); i >= 0 && c.Value != "" {
			r.blank[i] = leaf{kind: text, text: []byte(c.Value)}
		}
	}
}

func (r *Reader) pick(path []byte, value leaf) {
	picked := false
	for i, name := range r.names {
		if name != string(path) {
			continue
		}
		if r.cells[i].kind != absent {
			r.err = fmt.Errorf("the field %q appears twice", name)
		}
		r.cells[i] = value
		picked = true
	}
	if !picked && r.watch != nil {
		r.err = r.watch(path)
	}
}

// Read scans the row at the start of input, and returns the rest.
func (r *Reader) Read(input []byte) (rest []byte, err error) {
	copy(r.cells, r.blank)
	return r.row(input)
}

// Text returns a picked column as text, which is empty for null.
func (r *Reader) Text(i int) []byte {
	switch r.cells[i].kind {
	case null:
		return nil
	case number:
		return bytes.TrimSuffix(r.cells[i].text, []byte(".0"))
	}
	return r.cells[i].text
}

// NewEdgeReader returns a reader whose cells are those of [columns.Layout.Narrowed]. The
// layout comes from a sample, so if that had no length, a later row with one is
// an error unless lengths were declined.
func NewEdgeReader(layout columns.Layout, choice columns.Choice) *Reader {
	r := NewReader(layout.Names())
	if layout.Weight >= 0 || choice.Weight == columns.None {
		return r
	}
	harmless := map[string]bool{}
	r.watch = func(path []byte) error {
		if harmless[string(path)] {
			return nil
		}
		if columns.IsWeight(string(path)) {
			return fmt.Errorf("the field %q looks like a length, but the first rows have none; to ignore it, give --weight none", path)
		}
		if len(harmless) < maxNames {
			harmless[string(path)] = true
		}
		return nil
	}
	return r
}

// scalar says why a column is no number or string, or returns nil.
func (r *Reader) scalar(i int) error {
	switch r.cells[i].kind {
	case absent, null:
		return fmt.Errorf("the field %q %w", r.names[i], records.ErrMissing)
	case other:
		return fmt.Errorf("the field %q is neither a number nor a string", r.names[i])
	}
	return nil
}

// ID implements [records.Cells].
func (r *Reader) ID(i int) ([]byte, error) {
	cell := r.cells[i]
	if cell.kind != number {
		return cell.text, r.scalar(i)
	}
	whole := r.Text(i)
	for _, b := range whole {
		if b > '9' || b == '.' {
			return nil, fmt.Errorf("the field %q is %.40s, but a vertex ID must be an integer or a string", r.names[i], cell.text)
		}
	}
	return whole, nil
}

// Length implements [records.Cells].
func (r *Reader) Length(i int) (float64, error) {
	if err := r.scalar(i); err != nil {
		return 0, err
	}
	text := r.cells[i].text
	length, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(text), len(text)), 64)
	switch {
	case len(text) == 0:
		return 0, fmt.Errorf("the field %q %w", r.names[i], records.ErrMissing)
	case err != nil && length == 0:
		return 0, fmt.Errorf("the length %.40q is not a number", text)
	}
	return length, nil
}
