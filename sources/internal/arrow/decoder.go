package arrow

import (
	"errors"
	"io"
	"maps"
	"slices"
	"sync"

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
	vectors []*vector.Vector // those of columns
	row     int64            // of the current window, from the start of the input
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

type columnDecoder struct {
	cursor
	vector.Vector
	indexes    vector.Vector
	dictionary vector.Vector
	loaded     *dictionaryPart // what dictionary holds
}

// decode calls window after each run of rows is decoded into d.columns.
func (d *decoder) decode(s *schema, chosen []int, data *io.SectionReader, sp span, window func() error) error {
	d.row = sp.before + sp.lo
	b, err := parseBatch(sp.message.header, sp.message.body, s.total)
	if err != nil || sp.lo == sp.hi {
		return err
	}
	for len(d.columns) < len(chosen) {
		cd := new(columnDecoder)
		d.columns, d.vectors = append(d.columns, cd), append(d.vectors, &cd.Vector)
	}
	each := func(do func(*columnDecoder, *column) error) error {
		for i, index := range chosen {
			if err := do(d.columns[i], &s.columns[index]); err != nil {
				return vector.Locate(err, s.columns[index].name, d.row)
			}
		}
		return nil
	}

	err = each(func(cd *columnDecoder, c *column) error { return cd.start(s, c, data, b, sp) })
	for row := sp.lo; row < sp.hi && err == nil; row += stream.BatchSize {
		n := int(min(stream.BatchSize, sp.hi-row))
		d.row = sp.before + row
		if err = each(func(cd *columnDecoder, c *column) error { return cd.next(c, n) }); err == nil {
			err = window()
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
	a, err := b.array(c.stored(), c.before)
	if err != nil {
		return err
	}
	return cd.open(a, s.bigEndian, sp.lo)
}

func (cd *columnDecoder) next(c *column, n int) error {
	if c.indexes == nil {
		cd.Clear()
		return cd.read(&cd.Vector, n)
	}
	cd.indexes.Clear()
	if err := cd.read(&cd.indexes, n); err != nil {
		return err
	}
	return take(&cd.Vector, &cd.dictionary, &cd.indexes)
}

// loadDictionary reads the parts up to latest that it does not have yet.
func (cd *columnDecoder) loadDictionary(s *schema, c *column, data *io.SectionReader, latest *dictionaryPart) error {
	var missing []*dictionaryPart
	part := latest
	for ; part != nil && part != cd.loaded; part = part.previous {
		missing = append(missing, part)
	}
	if part == nil {
		cd.dictionary.Clear()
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
	if b.rows > int64(maxText/4-cd.dictionary.Count()) {
		return errTooMuchText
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

// take fills v with the dictionary's values at the given indexes.
func take(v, dictionary, indexes *vector.Vector) error {
	v.Clear()
	v.Unsigned = dictionary.Unsigned
	for row, i := range indexes.Ints {
		switch {
		case indexes.IsNull(row) || i >= 0 && dictionary.IsNull(int(i)):
			v.SetNull(row)
			if i = 0; dictionary.Count() == 0 {
				v.Ints = append(v.Ints, 0)
				continue
			}
		case i < 0 || i >= int64(dictionary.Count()):
			return damaged("an index lies outside its dictionary")
		}
		switch {
		case len(dictionary.Ends) > 0:
			if v.AppendString(dictionary.StringAt(int(i))); len(v.Text) > maxText {
				return errTooMuchText
			}
		case len(dictionary.Ints) > 0:
			v.Ints = append(v.Ints, dictionary.Ints[i])
		default:
			v.Floats = append(v.Floats, dictionary.Floats[i])
		}
	}
	return nil
}
