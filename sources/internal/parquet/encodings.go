package parquet

import (
	"fmt"
	"strconv"

	"github.com/parquet-go/parquet-go/format"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/vector"
)

// oldDictionary is what version 1 calls the encoding of both a dictionary and the indexes into it.
const oldDictionary format.Encoding = 2

// A decoder adds a page's next n values to a vector, where n is at least 1.
type decoder func(v *vector.Vector, n int) error

// scratch is storage that the decoders of successive pages share.
type scratch struct {
	integers, prefixes []int64
	bytes              []byte
}

func (c *cursor) newDecoder(encoding format.Encoding, data buffer) (decoder, error) {
	physical := c.column.physical
	isBytes := physical == format.ByteArray || physical == format.FixedLenByteArray
	switch {
	case len(data) == 0: // as in a page of nulls
		return func(*vector.Vector, int) error { return errShortPage }, nil
	case encoding == oldDictionary || encoding == format.RLEDictionary:
		return c.indexed(data)
	case encoding == format.Plain && physical == format.Boolean:
		return c.booleans(runs{width: 1, packed: packed{data: data, left: 8 * len(data)}}), nil
	case encoding == format.RLE && physical == format.Boolean:
		encoded, err := data.sized()
		return c.booleans(runs{data: encoded, width: 1}), err
	case encoding == format.Plain && physical == format.ByteArray:
		return c.sizedArrays(data), nil
	case encoding == format.Plain:
		return c.plain(data), nil
	case encoding == format.ByteStreamSplit && c.column.width > 0:
		return c.splitStreams(data)
	case encoding == format.DeltaBinaryPacked && (physical == format.Int32 || physical == format.Int64):
		return c.differences(data)
	case encoding == format.DeltaLengthByteArray && isBytes:
		return c.arrays(nil, data)
	case encoding == format.DeltaByteArray && isBytes:
		return c.prefixedArrays(data)
	}
	return nil, fmt.Errorf("it has %v values in the encoding %v (number %d), which is not supported", physical, encoding, int(encoding))
}

func (c *cursor) plain(data buffer) decoder {
	return func(v *vector.Vector, n int) error {
		values, err := data.take(n * c.column.width)
		c.column.appendPlain(v, values)
		return err
	}
}

func (c *cursor) sizedArrays(data buffer) decoder {
	return func(v *vector.Vector, n int) error {
		for range n {
			value, err := data.sized()
			if err == nil {
				err = c.appendArray(v, value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

func (c *cursor) appendArray(v *vector.Vector, value []byte) error {
	switch {
	case c.column.width > 0 && len(value) != c.column.width || v.Type.Kind == vector.Decimal && len(value) > widestValue:
		return damaged("a value has the wrong size")
	case len(value) > vector.MaxText-len(v.Text):
		return vector.ErrTooMuchText
	}
	c.column.appendBytes(v, value)
	return nil
}

func (c *cursor) booleans(bits runs) decoder {
	return func(v *vector.Vector, n int) (err error) {
		c.scratch.integers, err = bits.append(c.scratch.integers[:0], n)
		for _, bit := range c.scratch.integers {
			v.AppendString(strconv.AppendBool(nil, bit != 0))
		}
		return err
	}
}

// indexed reads indexes into the chunk's dictionary.
func (c *cursor) indexed(data buffer) (decoder, error) {
	indexes := runs{width: int(data[0]), data: data[1:]}
	if indexes.width > 32 {
		return nil, damaged("a page's indexes have %d bits", indexes.width)
	}
	return func(v *vector.Vector, n int) (err error) {
		if c.scratch.integers, err = indexes.append(c.scratch.integers[:0], n); err != nil {
			return err
		}
		return v.Take(&c.dictionary, c.scratch.integers)
	}, nil
}

// splitStreams reads the first bytes of all values, followed by their second bytes, and so on.
func (c *cursor) splitStreams(data buffer) (decoder, error) {
	width := c.column.width
	count, done := len(data)/width, 0
	if len(data)%width != 0 {
		return nil, errShortPage
	}
	return func(v *vector.Vector, n int) error {
		if n > count-done {
			return errShortPage
		}
		joined := bulk.Resize(c.scratch.bytes, n*width)
		for position := range width {
			for i, b := range data[position*count+done:][:n] {
				joined[i*width+position] = b
			}
		}
		c.scratch.bytes = joined
		done += n
		c.column.appendPlain(v, joined)
		return nil
	}, nil
}

func (c *cursor) differences(data buffer) (decoder, error) {
	values, err := newDeltas(data)
	return func(v *vector.Vector, n int) error {
		c.scratch.integers = bulk.Resize(c.scratch.integers, n)
		if err := values.fill(c.scratch.integers); err != nil {
			return err
		}
		for _, x := range c.scratch.integers {
			c.column.appendInteger(v, x)
		}
		return nil
	}, err
}

// prefixedArrays reads byte arrays that each begin with so many bytes of the one before.
func (c *cursor) prefixedArrays(data buffer) (decoder, error) {
	prefixes, err := newDeltas(data)
	if err != nil {
		return nil, err
	}
	if data, err = prefixes.following(); err != nil {
		return nil, err
	}
	return c.arrays(prefixes, data)
}

// arrays reads the sizes of byte arrays, followed by their bytes. The prefixes may be nil.
func (c *cursor) arrays(prefixes *deltas, data buffer) (decoder, error) {
	sizes, err := newDeltas(data)
	if err != nil {
		return nil, err
	}
	data, err = sizes.following()
	var value []byte
	return func(v *vector.Vector, n int) error {
		s := &c.scratch
		s.integers = bulk.Resize(s.integers, n)
		s.prefixes = bulk.Resize(s.prefixes, n)
		clear(s.prefixes)
		if prefixes != nil {
			if err := prefixes.fill(s.prefixes); err != nil {
				return err
			}
		}
		if err := sizes.fill(s.integers); err != nil {
			return err
		}
		for i, size := range s.integers {
			shared := int(int32(s.prefixes[i]))
			suffix, err := data.take(int(int32(size)))
			if err != nil || shared < 0 || shared > len(value) {
				return damaged("a value has the wrong size")
			}
			value = append(value[:shared], suffix...)
			if err := c.appendArray(v, value); err != nil {
				return err
			}
		}
		return nil
	}, err
}
