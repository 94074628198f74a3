// Package table writes result tables, so that a destination holds either its
// old content or the whole new one.
package table

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

// A Kind is the type of a column.
type Kind int

// The kinds of column.
const (
	ID Kind = iota
	Int
	Float
	Bool
	Text
)

// A Column is a name and a kind.
type Column struct {
	Name string
	Kind Kind
}

// A Schema describes a table.
type Schema struct {
	// Format and Version name the layout, in files that can hold metadata.
	Format  string
	Version int
	Columns []Column
	// Keyed says that the first column is an ID that no two rows share.
	Keyed bool
}

// The metadata keys of [Schema.Format] and [Schema.Version].
const (
	FormatKey  = "streamrun.format"
	VersionKey = "streamrun.format_version"
)

// Names returns the columns' names.
func (s Schema) Names() []string {
	names := make([]string, len(s.Columns))
	for i, c := range s.Columns {
		names[i] = c.Name
	}
	return names
}

// An IDType is the narrowest column type that holds a set of IDs. The zero value
// stands for the empty set.
type IDType struct{ negative, huge, named bool }

// An Identifier names a vertex, by an integer or by text.
type Identifier interface {
	Int() (int64, bool)
	Uint() (uint64, bool)
	String() string
}

// TypeOf returns the type of so many IDs.
func TypeOf[I Identifier](count int, id func(uint32) I) (t IDType) {
	for v := range uint32(count) {
		t = Widen(t, id(v))
	}
	return t
}

// Widen returns the type that also holds id.
func Widen[I Identifier](t IDType, id I) IDType {
	_, isInt := id.Int()
	_, isUint := id.Uint()
	return IDType{t.negative || isInt && !isUint, t.huge || isUint && !isInt, t.named || !isInt && !isUint}
}

func (t IDType) isText() bool { return t.named || t.negative && t.huge }

// Rows takes a table cell by cell, left to right. A column of IDs takes Int, Uint and Text.
type Rows interface {
	Int(int64)
	Uint(uint64)
	Float(float64)
	Bool(bool)
	Text(string)
	Null()
	// End finishes a row.
	End() error
}

// PutID writes a cell in a column of IDs.
func PutID[I Identifier](rows Rows, id I) {
	if x, ok := id.Int(); ok {
		rows.Int(x)
	} else if x, ok := id.Uint(); ok {
		rows.Uint(x)
	} else {
		rows.Text(id.String())
	}
}

type encoder interface {
	Rows
	close() error
}

type format struct {
	open func(w io.Writer, schema Schema, ids IDType) (encoder, error)
	// typed says that the format fixes the IDs' type before the first row.
	typed bool
}

// formats returns the formats by file name ending.
func formats(forSpreadsheet bool) map[string]format {
	return map[string]format{
		".csv":     {open: delimited(',', forSpreadsheet)},
		".tsv":     {open: delimited('\t', forSpreadsheet)},
		".jsonl":   {open: openJSON},
		".arrow":   {openArrowFile, true},
		".feather": {openArrowFile, true},
		".arrows":  {openArrowStream, true},
		".parquet": {openParquet, true},
	}
}

// ErrFormat reports a file name whose ending names no format.
var ErrFormat = errors.New("the name must end in .csv, .tsv, .jsonl, .arrow, .feather, .arrows or .parquet")

// A sink is where a table's bytes end up.
type sink interface {
	Flush() error
	Commit() error
	Discard()
}

// A Destination takes one table.
type Destination struct {
	format  format
	sink    sink // nil for standard output
	writer  io.Writer
	encoder encoder
}

// Open checks that path can be written. "" and "-" mean CSV on stdout.
func Open(path string, stdout io.Writer, forSpreadsheet bool) (*Destination, error) {
	csv := formats(forSpreadsheet)[".csv"]
	if path == "" || path == "-" {
		return &Destination{format: csv, writer: stdout}, nil
	}
	file, err := NewFile(path)
	if err != nil {
		return nil, err
	}
	f, ok := formats(forSpreadsheet)[strings.ToLower(filepath.Ext(path))]
	if !ok && !file.isDirect() {
		return nil, fmt.Errorf("cannot write %s: %w", path, ErrFormat)
	} else if !ok {
		f = csv
	}
	return &Destination{format: f, sink: file, writer: file}, nil
}

// Holds reports whether a table begun with one type can take IDs of another.
func (d *Destination) Holds(begun, ids IDType) bool {
	return !d.format.typed || begun.isText() || !ids.isText() && begun.huge == ids.huge
}

// Begin starts the table. Calling it again starts a file afresh.
func (d *Destination) Begin(schema Schema, ids IDType) (rows Rows, err error) {
	if d.encoder != nil {
		if file, ok := d.sink.(File); !ok || file.isDirect() {
			return nil, errors.New("the IDs change type part-way; convert to a file first")
		}
		d.Discard()
	}
	d.encoder, err = d.format.open(d.writer, schema, ids)
	return d.encoder, err
}

// Flush writes out the rows so far. That ends the table in a file, while standard output
// and topics can take more.
func (d *Destination) Flush() error {
	if err := d.encoder.close(); err != nil || d.sink == nil {
		return err
	}
	return d.sink.Flush()
}

// Commit puts a flushed table in place.
func (d *Destination) Commit() error {
	if d.sink == nil {
		return nil
	}
	return d.sink.Commit()
}

// Discard drops a table that was not committed, as far as that is possible.
func (d *Destination) Discard() {
	if d.sink != nil {
		d.sink.Discard()
	}
}
