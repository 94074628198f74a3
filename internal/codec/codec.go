// Package codec stores and restores in-memory state. One function per type names
// the fields in order, and so serves both directions. Algorithms use it through package state.
//
// Values are stored as they lie in memory on a 64-bit little-endian machine, and must
// hold no pointers. The bytes are trusted: a caller verifies their checksum first.
package codec

import (
	"bufio"
	"cmp"
	"encoding"
	"errors"
	"io"
	"reflect"
	"unsafe"

	"streamrun/internal/bulk"
)

// A Func passes some state through a coder.
type Func func(*Coder)

// A Coder either writes or reads. After an error it does nothing.
type Coder struct {
	w    *bufio.Writer
	r    *bufio.Reader
	left int64 // bytes not yet read
	err  error
	// version is that of the checkpoint format being read, or 0 for today's.
	version int
	// Piece, if set, narrows a task's findings to a part that can be merged by itself.
	Piece *Piece
}

// A Piece is the findings about the vertices from First up to End. The piece with the number 0 also has all other findings.
type Piece struct{ Number, First, End uint32 }

// Covers reports whether findings about v belong here.
func (c *Coder) Covers(v uint32) bool { return c.Piece == nil || c.Piece.First <= v && v < c.Piece.End }

// CoversRest reports whether findings that are not divided by vertex belong here.
func (c *Coder) CoversRest() bool { return c.Piece == nil || c.Piece.Number == 0 }

const bufferBytes = 256 << 10

// ErrMismatch reports bytes that were not written by the function that reads them.
var ErrMismatch = errors.New("the stored state has another layout")

// Write stores what code names.
func Write(w io.Writer, code Func) error {
	c := &Coder{w: bufio.NewWriterSize(w, bufferBytes)}
	code(c)
	return cmp.Or(c.err, c.w.Flush())
}

// Read restores what code names, which must be all size bytes of r.
func Read(r io.Reader, size int64, code Func) error { return ReadVersion(r, size, 0, code) }

// ReadVersion is [Read] for bytes that a given version of the checkpoint format has stored.
func ReadVersion(r io.Reader, size int64, version int, code Func) error {
	c := &Coder{r: bufio.NewReaderSize(r, bufferBytes), left: size, version: version}
	code(c)
	if c.left != 0 {
		c.Fail(ErrMismatch)
	}
	return c.err
}

// Reading reports whether the coder restores.
func (c *Coder) Reading() bool { return c.r != nil }

// Predates reports whether the coder reads bytes from before a version.
func (c *Coder) Predates(version int) bool { return c.version != 0 && c.version < version }

// Fail stops the coder, unless err is nil.
func (c *Coder) Fail(err error) { c.err = cmp.Or(c.err, err) }

// OK reports that there has been no error.
func (c *Coder) OK() bool { return c.err == nil }

func (c *Coder) bytes(b []byte) {
	switch {
	case c.err != nil:
	case c.w != nil:
		_, c.err = c.w.Write(b)
	case int64(len(b)) > c.left:
		c.err = ErrMismatch
	default:
		c.left -= int64(len(b))
		_, c.err = io.ReadFull(c.r, b)
	}
}

// Value codes single values.
func Value[T any](c *Coder, values ...*T) {
	for _, value := range values {
		c.bytes(bulk.Bytes(unsafe.Slice(value, 1)))
	}
}

// Pass writes x and returns it, or returns the value read.
func Pass[T any](c *Coder, x T) T {
	Value(c, &x)
	return x
}

// Slice codes arrays. Reading reuses their storage if it is large enough, and keeps
// nil apart from empty.
func Slice[T any](c *Coder, arrays ...*[]T) {
	for _, s := range arrays {
		Array(c, reflect.ValueOf(s).Elem())
	}
}

// Variable is [Value] for an addressable value of any plain type.
func Variable(c *Coder, v reflect.Value) {
	c.bytes(unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size()))
}

// Array is [Slice] for an addressable slice of any plain type.
func Array(c *Coder, v reflect.Value) {
	n := Pass(c, v.Len()-bulk.One(v.IsNil()))
	switch {
	case !c.Reading():
	case c.err != nil || int64(n) > c.left:
		c.Fail(ErrMismatch)
		v.SetZero()
	case n < 0:
		v.SetZero()
	case n <= v.Cap() && !v.IsNil():
		v.SetLen(n)
	default:
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	}
	c.bytes(unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size())))
}

// Carry writes s and returns nil, or returns the array read.
func Carry[T any](c *Coder, s []T) (read []T) {
	if c.Reading() {
		Slice(c, &read)
	} else {
		Slice(c, &s)
	}
	return read
}

// Chunks is [Carry] for values that come and go a few at a time. Produce yields chunks that
// are not nil, and a chunk is valid until consume returns.
func Chunks[T any](c *Coder, produce func(yield func([]T)), consume func([]T)) {
	if !c.Reading() {
		produce(func(chunk []T) { Slice(c, &chunk) })
		Carry[T](c, nil)
		return
	}
	var chunk []T
	for Slice(c, &chunk); chunk != nil && c.OK(); Slice(c, &chunk) {
		consume(chunk)
	}
}

// Each is [Chunks] for one value at a time.
func Each[T any](c *Coder, produce func(yield func(T)), consume func(T)) {
	const size = 1 << 12
	Chunks(c, func(yield func([]T)) {
		chunk := make([]T, 0, size)
		produce(func(x T) {
			chunk = append(chunk, x)
			if len(chunk) == size {
				yield(chunk)
				chunk = chunk[:0]
			}
		})
		yield(chunk)
	}, func(chunk []T) {
		for _, x := range chunk {
			consume(x)
		}
	})
}

// String codes text.
func String(c *Coder, text *string) {
	b := []byte(*text)
	Slice(c, &b)
	*text = string(b)
}

// Optional codes a pointer that may be nil, and what it points to by code.
func Optional[T any](c *Coder, p **T, code func(*T)) {
	present := Pass(c, *p != nil)
	if c.Reading() {
		*p = nil
		if present && c.OK() {
			*p = new(T)
		}
	}
	if *p != nil {
		code(*p)
	}
}

// Binary codes a value that has a binary form of its own.
func Binary(c *Coder, value interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}) {
	if !c.Reading() {
		data, err := value.MarshalBinary()
		c.Fail(err)
		Carry(c, data)
		return
	}
	if data := Carry[byte](c, nil); c.OK() {
		c.Fail(value.UnmarshalBinary(data))
	}
}
