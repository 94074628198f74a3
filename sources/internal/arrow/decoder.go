package arrow

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// A dictionaryPart is a dictionary message and the ones that it extends.
type dictionaryPart struct {
	load     func(data *io.SectionReader) (*message, error)
	previous *dictionaryPart
}

// dictionaries maps IDs to their latest parts. A value is never modified.
type dictionaries map[int64]*dictionaryPart

// with returns d as it is after dictionary message m, which load reads again.
func (d dictionaries) with(m *message, load func(*io.SectionReader) (*message, error)) dictionaries {
	id, part := m.header.int(0, 8), &dictionaryPart{load: load}
	if isDelta := m.header.int(2, 1) != 0; isDelta {
		part.previous = d[id]
	}
	next := dictionaries{}
	maps.Copy(next, d)
	next[id] = part
	return next
}

// A span is rows of one record batch.
type span struct {
	message      *message
	dictionaries dictionaries
	before       int64 // rows in earlier batches
	lo, hi       int64
}

// A decoder turns spans into vectors of the chosen columns.
type decoder struct {
	columns []*columnDecoder
	window  columnar.Window
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

type columnDecoder struct {
	cursor
	parents []*cursor // of the structs around it
	vector.Vector
	indexes    vector.Vector
	dictionary vector.Vector
	loaded     *dictionaryPart // what dictionary holds
}

// decode passes the span's rows to visit. Its own errors name their place.
func (d *decoder) decode(s *schema, chosen []int, data *io.SectionReader, sp span, visit func(*columnar.Window) error) error {
	w := &d.window
	w.Before = sp.before + sp.lo
	b, err := parseBatch(sp.message.header, sp.message.body, s.total)
	if err != nil {
		return fmt.Errorf("%s: %w", w.File, err)
	}
	if sp.lo == sp.hi {
		return nil
	}
	w.Vectors = w.Vectors[:0]
	for i := range chosen {
		if i == len(d.columns) {
			d.columns = append(d.columns, new(columnDecoder))
		}
		w.Vectors = append(w.Vectors, &d.columns[i].Vector)
	}
	each := func(do func(*columnDecoder, *column) error) error {
		for i, index := range chosen {
			if err := do(d.columns[i], &s.columns[index]); err != nil {
				return w.Locate(err, s.columns[index].name)
			}
		}
		return nil
	}

	err = each(func(cd *columnDecoder, c *column) error { return cd.start(s, c, data, b, sp) })
	for row := sp.lo; row < sp.hi && err == nil; row += stream.BatchSize {
		w.Rows = int(min(stream.BatchSize, sp.hi-row))
		w.Before = sp.before + row
		if err = each(func(cd *columnDecoder, c *column) error { return cd.next(c, w.Rows) }); err == nil {
			err = visit(w)
		}
	}
	if err != nil {
		return err
	}
	return each(func(cd *columnDecoder, _ *column) error { return cd.finish() })
}

func (cd *columnDecoder) start(s *schema, c *column, data *io.SectionReader, b *batch, sp span) error {
	if c.indexes != nil {
		if data == nil && sp.dictionaries[c.dictionaryID] == nil {
			return errors.New("its dictionary comes after its rows, so it cannot be read front to back; give the uncompressed file by path")
		}
		if err := cd.loadDictionary(s, c, data, sp.dictionaries[c.dictionaryID]); err != nil {
			return err
		}
	}
	open := func(at *cursor, t dataType, before footprint) error {
		a, err := b.array(t, before)
		if err != nil {
			return err
		}
		return at.open(a, s.bigEndian, sp.lo)
	}
	for i, before := range c.parents {
		if i == len(cd.parents) {
			cd.parents = append(cd.parents, new(cursor))
		}
		if err := open(cd.parents[i], dataType{kind: structure}, before); err != nil {
			return err
		}
	}
	return open(&cd.cursor, c.stored(), c.before)
}

func (cd *columnDecoder) next(c *column, n int) error {
	cd.Clear(c.values.meaning())
	stored := &cd.Vector
	if c.indexes != nil {
		stored = &cd.indexes
		stored.Clear(c.indexes.meaning())
	}
	for _, parent := range cd.parents[:len(c.parents)] {
		if err := parent.markNulls(stored, n); err != nil {
			return err
		}
	}
	if err := cd.read(stored, n); err != nil || c.indexes == nil {
		return err
	}
	return cd.lookUp()
}

// lookUp replaces the indexes by the dictionary's values.
func (cd *columnDecoder) lookUp() error {
	for row, i := range cd.indexes.Ints {
		if cd.indexes.IsNull(row) {
			cd.indexes.Ints[row] = vector.Null
		} else if i < 0 {
			return damaged("%w", vector.ErrIndex)
		}
	}
	err := cd.Take(&cd.dictionary, cd.indexes.Ints)
	if errors.Is(err, vector.ErrIndex) {
		return damaged("%w", err)
	}
	return err
}

// loadDictionary reads the parts up to latest that it does not have yet.
func (cd *columnDecoder) loadDictionary(s *schema, c *column, data *io.SectionReader, latest *dictionaryPart) error {
	var missing []*dictionaryPart
	part := latest
	for ; part != nil && part != cd.loaded; part = part.previous {
		missing = append(missing, part)
	}
	if part == nil {
		cd.dictionary.Clear(c.values.meaning())
	}
	cd.loaded = nil
	for _, part := range slices.Backward(missing) {
		m, err := part.load(data)
		if err != nil {
			return err
		}
		if err := cd.extendDictionary(s, c.values, m); err != nil {
			return err
		}
	}
	cd.loaded = latest
	return nil
}

func (cd *columnDecoder) extendDictionary(s *schema, values dataType, m *message) error {
	b, err := parseBatch(m.header.table(1), m.body, values.footprint())
	if err != nil || b.rows == 0 {
		return err
	}
	if b.rows > int64(vector.MaxText/4-cd.dictionary.Count()) {
		return vector.ErrTooMuchText
	}
	a, err := b.array(values, footprint{})
	if err != nil {
		return err
	}
	err = cd.open(a, s.bigEndian, 0)
	for row := int64(0); row < b.rows && err == nil; row += stream.BatchSize {
		err = cd.read(&cd.dictionary, int(min(stream.BatchSize, b.rows-row)))
	}
	if err != nil {
		return err
	}
	return cd.finish()
}
