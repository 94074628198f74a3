package arrow

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// A MessageReader reads small Arrow streams or files that are held in memory,
// each with its own schema. It is for one goroutine.
type MessageReader struct {
	Choice columns.Choice

	decoder decoder
	names   []string // of the last message
	layout  columns.Layout
}

// Layout returns the columns of the last message, if they were found.
func (r *MessageReader) Layout() (columns.Layout, bool) { return r.layout, r.names != nil }

// Read passes a message's edges to yield, whose errors pass through as they are.
func (r *MessageReader) Read(message []byte, yield func(*records.Batch) error) error {
	data := io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message)))
	s, entries, err := index(data)
	if err != nil && !errors.Is(err, errNoEndMarker) {
		return err
	}
	leaves := s.leaves()
	if names := columnar.Names(leaves); r.names == nil || !slices.Equal(names, r.names) {
		r.names = nil
		if r.layout, err = r.Choice.Resolve(names); err != nil {
			return err
		}
		r.names = names
	}
	chosen := r.layout.Indexes()
	if err := columnar.CheckTypes(leaves, &r.layout); err != nil {
		return err
	}
	r.decoder.window.File = "the Arrow value"
	visit := columnar.AsRecords(r.layout, yield)
	return part{entries: entries}.each(data, func(data *io.SectionReader, sp span) error {
		return r.decoder.decode(s, chosen, data, sp, visit)
	})
}
