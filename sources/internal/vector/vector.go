// Package vector holds decoded columns of the binary formats, and presents them
// as vertex IDs, lengths or text.
package vector

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"streamrun/stream"
)

// A Kind is what a column's values are, however a format stores them.
type Kind int

// The kinds. Both integer kinds are held in Ints, and booleans as text.
const (
	Unsupported Kind = iota
	Signed
	Unsigned
	Float
	Decimal
	Text
	Boolean
)

// IsNumber reports whether values of the kind can be lengths.
func (k Kind) IsNumber() bool { return k == Signed || k == Unsigned || k == Float || k == Decimal }

// A Type is a kind with its details.
type Type struct {
	Kind Kind
	// Scale is the number of a decimal's digits that follow the point.
	Scale int
}

// MaxText bounds the bytes of one vector's strings.
const MaxText = 1 << 30

// ErrTooMuchText reports a vector beyond [MaxText].
var ErrTooMuchText = fmt.Errorf("a dictionary or batch holds over %d MiB of strings; write smaller batches", MaxText>>20)

// A Vector is decoded values of one type.
type Vector struct {
	Type Type
	stream.IDs
	Floats   []float64
	decimals []decimal
	nulls    []bool // empty if there are none
}

// Count returns the number of values.
func (v *Vector) Count() int { return v.Len() + len(v.Floats) + len(v.decimals) }

// Clear empties v for values of a type, and keeps its storage.
func (v *Vector) Clear(t Type) {
	v.Reset()
	v.Type = t
	v.Unsigned = t.Kind == Unsigned
	v.Floats = v.Floats[:0]
	v.decimals = v.decimals[:0]
	v.nulls = v.nulls[:0]
}

// IsNull reports whether value i is missing.
func (v *Vector) IsNull(i int) bool { return i < len(v.nulls) && v.nulls[i] }

// SetNull marks value i as missing. It still needs a placeholder.
func (v *Vector) SetNull(i int) {
	for len(v.nulls) <= i {
		v.nulls = append(v.nulls, false)
	}
	v.nulls[i] = true
}

// AppendNull adds a missing value.
func (v *Vector) AppendNull() {
	v.SetNull(v.Count())
	switch v.Type.Kind {
	case Float:
		v.Floats = append(v.Floats, 0)
	case Decimal:
		v.AppendDecimal(0)
	case Text, Boolean:
		v.AppendString(nil)
	default:
		v.Ints = append(v.Ints, 0)
	}
}

// AppendString adds a value without trying to read it as a number.
func (v *Vector) AppendString(text []byte) {
	v.Text = append(v.Text, text...)
	v.Ends = append(v.Ends, uint32(len(v.Text)))
}

// AppendUUID adds 16 bytes in their usual spelling.
func (v *Vector) AppendUUID(b []byte) {
	v.Text = fmt.Appendf(v.Text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	v.Ends = append(v.Ends, uint32(len(v.Text)))
}

// StringAt returns value i of a vector of text.
func (v *Vector) StringAt(i int) []byte {
	if i == 0 {
		return v.Text[:v.Ends[0]]
	}
	return v.Text[v.Ends[i-1]:v.Ends[i]]
}

// Null is the index for which [Vector.Take] adds a missing value.
const Null = -1

// ErrIndex reports an index beyond the values to take from.
var ErrIndex = errors.New("an index lies outside its dictionary")

// Take adds the values at the given indexes of another vector of the same type.
func (v *Vector) Take(from *Vector, indexes []int64) error {
	count, hasNulls := int64(from.Count()), len(from.nulls) > 0
	for _, i := range indexes {
		if i < Null || i >= count {
			return ErrIndex
		}
		hasNulls = hasNulls || i == Null
	}
	if !hasNulls {
		return v.takeValues(from, indexes)
	}
	for row, i := range indexes {
		if i == Null || from.IsNull(int(i)) {
			v.AppendNull()
		} else if err := v.takeValues(from, indexes[row:row+1]); err != nil {
			return err
		}
	}
	return nil
}

func (v *Vector) takeValues(from *Vector, indexes []int64) error {
	switch v.Type.Kind {
	case Float:
		v.Floats = gather(v.Floats, from.Floats, indexes)
	case Decimal:
		v.decimals = gather(v.decimals, from.decimals, indexes)
	case Text, Boolean:
		for _, i := range indexes {
			v.AppendString(from.StringAt(int(i)))
			if len(v.Text) > MaxText {
				return ErrTooMuchText
			}
		}
	default:
		v.Ints = gather(v.Ints, from.Ints, indexes)
	}
	return nil
}

func gather[T any](dst, values []T, indexes []int64) []T {
	dst = slices.Grow(dst, len(indexes))
	for _, i := range indexes {
		dst = append(dst, values[i])
	}
	return dst
}

// FromHalf decodes a 16-bit float. The Arrow library's version misreads
// subnormal numbers.
func FromHalf(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
