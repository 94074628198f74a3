package parquet

import (
	"errors"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go/format"

	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// A cursor reads a column chunk, a window of values at a time.
type cursor struct {
	column *column
	chunk  *chunk
	pages  pageReader
	unread int64 // values, in later pages

	// These describe the current page.
	left                           int
	definitionRuns, repetitionRuns runs
	values                         decoder

	window vector.Vector
	// repetitions has the window's levels, if the column is within a list.
	repetitions []int64

	dictionary, present, bounds vector.Vector
	definitions                 []int64
	scratch                     scratch
}

var cursors = sync.Pool{New: func() any { return new(cursor) }}

func openCursor(data *io.SectionReader, col *column, ch *chunk) *cursor {
	c := cursors.Get().(*cursor)
	c.column = col
	c.chunk = ch
	c.unread = ch.values
	c.left = 0
	c.pages.open(data, ch)
	c.dictionary.Clear(col.Type)
	c.bounds.Clear(col.Type)
	// Writers agree on the order of these types only.
	isOrdered := col.Type.Kind == vector.Signed && !col.isUnsigned || col.physical == format.Float || col.physical == format.Double
	if isOrdered && col.Type.Kind != vector.Unsupported && len(ch.least) == col.width && len(ch.greatest) == col.width {
		col.appendPlain(&c.bounds, slices.Concat(ch.least, ch.greatest))
	}
	return c
}

func (c *cursor) close() { cursors.Put(c) }

// read decodes the next n values into the window.
func (c *cursor) read(n int) error {
	if c.chunk.refusal != nil {
		return c.chunk.refusal
	}
	c.window.Clear(c.column.Type)
	c.repetitions = c.repetitions[:0]
	for n > 0 {
		for c.left == 0 {
			if err := c.nextPage(); err != nil {
				return err
			}
		}
		step := min(n, c.left)
		if err := c.readFromPage(step); errors.Is(err, vector.ErrIndex) {
			return damaged("%w", err)
		} else if err != nil {
			return err
		}
		n -= step
		c.left -= step
	}
	// This catches much of the damage in pages that have no checksum.
	if w := &c.window; outside(w, w.Ints, c.bounds.Ints) || outside(w, w.Floats, c.bounds.Floats) {
		return damaged("a value lies outside the bounds recorded for its column")
	}
	return nil
}

func outside[T int64 | float64](v *vector.Vector, values, bounds []T) bool {
	if len(bounds) == 0 {
		return false
	}
	for i, x := range values {
		if (x < bounds[0] || x > bounds[1]) && !v.IsNull(i) {
			return true
		}
	}
	return false
}

func (c *cursor) readFromPage(n int) (err error) {
	if c.column.maxRepetition > 0 {
		if c.repetitions, err = c.repetitionRuns.append(c.repetitions, n); err != nil {
			return err
		}
	}
	if c.column.maxDefinition == 0 || c.definitionRuns.skipRepeated(c.column.maxDefinition, n) {
		return c.values(&c.window, n)
	}
	if c.definitions, err = c.definitionRuns.append(c.definitions[:0], n); err != nil {
		return err
	}
	// Only the values that are present are stored. Each level becomes an index into those.
	present := 0
	for i, level := range c.definitions {
		c.definitions[i] = vector.Null
		if level == c.column.maxDefinition {
			c.definitions[i] = int64(present)
			present++
		}
	}
	c.present.Clear(c.column.Type)
	if present > 0 {
		if err := c.values(&c.present, present); err != nil {
			return err
		}
	}
	return c.window.Take(&c.present, c.definitions)
}

func (c *cursor) nextPage() error {
	p, err := c.pages.next()
	switch {
	case err != nil:
		return err
	case p.isDictionary:
		return c.loadDictionary(p)
	case int64(p.count) > c.unread:
		return damaged("the column has too many values")
	}
	c.left = p.count
	c.unread -= int64(p.count)
	if c.repetitionRuns, err = p.levels(&p.repetitions, c.column.maxRepetition); err != nil {
		return err
	}
	if c.definitionRuns, err = p.levels(&p.definitions, c.column.maxDefinition); err != nil {
		return err
	}
	c.values, err = c.newDecoder(p.encoding, p.values)
	return err
}

// levels returns a page's levels of one kind. In a page of version 1 they stand before the values.
func (p *page) levels(l *levels, greatest int64) (r runs, err error) {
	if greatest > 0 && l.leadValues {
		if l.encoding != format.RLE {
			return r, errors.New("its levels have the encoding " + l.encoding.String() + ", which is not supported")
		}
		l.data, err = p.values.sized()
	}
	return runs{data: l.data, width: bits.Len64(uint64(greatest))}, err
}

func (c *cursor) loadDictionary(p *page) error {
	if c.dictionary.Count() > 0 || c.unread != c.chunk.values || p.encoding != format.Plain && p.encoding != oldDictionary {
		return damaged("a dictionary is out of place")
	}
	read, err := c.newDecoder(format.Plain, p.values)
	for left := p.count; left > 0 && err == nil; left -= stream.BatchSize {
		err = read(&c.dictionary, min(left, stream.BatchSize))
	}
	return err
}
