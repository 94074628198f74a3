package arrow

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/vector"
)

var hostIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// A cursor decodes an array, a window of rows at a time. It keeps its storage
// from one array to the next.
type cursor struct {
	array
	bigEndian              bool
	validity, values, text bufferReader
	views                  viewTargets
	textAt                 int64 // the offset of the next string
	raw                    []byte
	offsets                []int64
}

// open positions the cursor. The first row, and the size of every window but
// the last, must be multiples of 8.
func (c *cursor) open(a array, bigEndian bool, first int64) error {
	c.array = a
	c.bigEndian = bigEndian
	if a.hasNulls {
		if err := c.validity.open(a.buffers[0]); err != nil {
			return err
		}
		if err := c.validity.skip(first / 8); err != nil {
			return err
		}
	}
	if a.kind == structure {
		return nil
	}
	if err := c.values.open(a.buffers[1]); err != nil {
		return err
	}
	switch a.kind {
	case boolean:
		return c.values.skip(first / 8)
	case viewText:
		c.views.open(a.buffers[2:])
	}
	if err := c.values.skip(first * int64(a.width)); err != nil || a.kind != offsetText {
		return err
	}
	var err error
	if c.offsets, err = c.appendInts(c.offsets[:0], 1); err != nil {
		return err
	}
	c.textAt = c.offsets[0]
	if err := c.text.open(a.buffers[2]); err != nil {
		return err
	}
	return c.text.skip(c.textAt)
}

// finish verifies what is left of a compressed array.
func (c *cursor) finish() error {
	if c.kind == offsetText {
		return cmp.Or(c.values.finish(), c.text.finish())
	}
	return c.values.finish()
}

// markNulls marks which of v's next n values are missing.
func (c *cursor) markNulls(v *vector.Vector, n int) error {
	if !c.hasNulls {
		return nil
	}
	start := v.Count()
	return c.eachBit(&c.validity, n, func(i int, valid bool) {
		if !valid {
			v.SetNull(start + i)
		}
	})
}

// read appends the next n values to v.
func (c *cursor) read(v *vector.Vector, n int) (err error) {
	if err := c.markNulls(v, n); err != nil {
		return err
	}
	switch c.kind {
	case float:
		v.Floats, err = c.appendFloats(v.Floats, n)
	case decimal:
		err = c.readDecimals(v, n)
	case boolean:
		err = c.eachBit(&c.values, n, func(_ int, set bool) { v.AppendString(fmt.Append(nil, set)) })
	case offsetText:
		err = c.readText(v, n)
	case viewText:
		err = c.readViews(v, n)
	case uuid:
		err = c.eachValue(n, v.AppendUUID)
	default:
		v.Ints, err = c.appendInts(v.Ints, n)
	}
	return err
}

func (c *cursor) eachBit(r *bufferReader, n int, visit func(i int, set bool)) error {
	c.raw = bulk.Resize(c.raw, (n+7)/8)
	if err := r.fill(c.raw); err != nil {
		return err
	}
	for i := range n {
		visit(i, c.raw[i/8]>>(i%8)&1 == 1)
	}
	return nil
}

// appendWords appends n values of the file's width and the host's byte order.
func appendWords[T any](c *cursor, dst []T, n int) ([]T, error) {
	start := len(dst)
	dst = bulk.Resize(dst, start+n)
	bytes := bulk.Bytes(dst[start:])
	if err := c.values.fill(bytes); err != nil {
		return dst[:start], err
	}
	if c.bigEndian != hostIsBigEndian {
		for word := range slices.Chunk(bytes, len(bytes)/n) {
			slices.Reverse(word)
		}
	}
	return dst, nil
}

type number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | float32 | float64
}

// appendWidened is appendWords for values that are narrower than dst's.
func appendWidened[Narrow, Wide number](c *cursor, dst []Wide, n int) ([]Wide, error) {
	c.raw = bulk.Resize(c.raw, 8*n)
	narrow, err := appendWords(c, bulk.View[Narrow](c.raw, n)[:0], n)
	start := len(dst)
	dst = bulk.Resize(dst, start+len(narrow))
	for i, x := range narrow {
		dst[start+i] = Wide(x)
	}
	return dst, err
}

func (c *cursor) appendInts(dst []int64, n int) ([]int64, error) {
	switch isUnsigned := c.kind == unsigned; {
	case c.width == 8:
		return appendWords(c, dst, n)
	case c.width == 4 && isUnsigned:
		return appendWidened[uint32](c, dst, n)
	case c.width == 4:
		return appendWidened[int32](c, dst, n)
	case c.width == 2 && isUnsigned:
		return appendWidened[uint16](c, dst, n)
	case c.width == 2:
		return appendWidened[int16](c, dst, n)
	case isUnsigned:
		return appendWidened[uint8](c, dst, n)
	}
	return appendWidened[int8](c, dst, n)
}

func (c *cursor) appendFloats(dst []float64, n int) ([]float64, error) {
	switch c.width {
	case 8:
		return appendWords(c, dst, n)
	case 4:
		return appendWidened[float32](c, dst, n)
	}
	start := len(dst)
	dst, err := appendWidened[uint16](c, dst, n)
	for i := start; i < len(dst); i++ {
		dst[i] = vector.FromHalf(uint16(dst[i]))
	}
	return dst, err
}

// eachValue passes the bytes of the next n values to visit.
func (c *cursor) eachValue(n int, visit func([]byte)) error {
	c.raw = bulk.Resize(c.raw, n*c.width)
	if err := c.values.fill(c.raw); err != nil {
		return err
	}
	for value := range slices.Chunk(c.raw, c.width) {
		visit(value)
	}
	return nil
}

func (c *cursor) readDecimals(v *vector.Vector, n int) error {
	return c.eachValue(n, func(digits []byte) {
		if !c.bigEndian {
			slices.Reverse(digits)
		}
		v.AppendWideDecimal(digits)
	})
}

func (c *cursor) readText(v *vector.Vector, n int) (err error) {
	if c.offsets, err = c.appendInts(c.offsets[:0], n); err != nil {
		return err
	}
	ends := bulk.Resize(v.Ends, len(v.Ends)+n)
	added, shift := ends[len(v.Ends):], int64(len(v.Text))-c.textAt
	last, disorder := c.textAt, 0
	for i, end := range c.offsets {
		disorder |= bulk.One(end < last)
		added[i] = uint32(end + shift)
		last = end
	}
	size := last - c.textAt
	if disorder != 0 || size > c.text.left {
		return damaged("string offsets are out of order or range")
	}
	if size > int64(vector.MaxText-len(v.Text)) {
		return vector.ErrTooMuchText
	}
	c.textAt = last
	v.Ends = ends
	v.Text, err = appendExactly(v.Text, &c.text, int(size))
	return err
}
