// Package vector holds decoded columns of the binary formats, and presents them
// as vertex IDs, lengths or text.
package vector

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"streamrun/stream"
)

// A Vector is decoded values, widened to integers, floats or text.
type Vector struct {
	stream.IDs
	Floats []float64
	nulls  []bool // empty if there are none
}

// Count returns the number of values.
func (v *Vector) Count() int { return v.Len() + len(v.Floats) }

// Clear empties v and keeps its storage.
func (v *Vector) Clear() {
	v.Reset()
	v.Floats, v.nulls = v.Floats[:0], v.nulls[:0]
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

// AppendString adds a value without trying to read it as a number.
func (v *Vector) AppendString(text []byte) {
	v.Text = append(v.Text, text...)
	v.Ends = append(v.Ends, uint32(len(v.Text)))
}

// StringAt returns value i of a vector of text.
func (v *Vector) StringAt(i int) []byte {
	if i == 0 {
		return v.Text[:v.Ends[0]]
	}
	return v.Text[v.Ends[i-1]:v.Ends[i]]
}

// A RowError is a fault of one value, counted from the start of its vector.
type RowError struct {
	Row   int
	Cause string
}

func (e *RowError) Error() string { return e.Cause }

func (v *Vector) requireValues() error {
	if row := slices.Index(v.nulls, true); row >= 0 {
		return &RowError{row, "the value is missing"}
	}
	return nil
}

// asIDs returns the values as vertex IDs.
func (v *Vector) asIDs() (stream.IDs, error) {
	if err := v.requireValues(); err != nil {
		return v.IDs, err
	}
	for row, x := range v.Floats {
		if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
			return v.IDs, &RowError{row, fmt.Sprintf("%v cannot be a vertex ID: a float must be a whole number up to 2^53", x)}
		}
		v.Ints = append(v.Ints, int64(x))
	}
	return v.IDs, nil
}

// asLengths returns the values as floats.
func (v *Vector) asLengths() ([]float64, error) {
	for _, x := range v.Ints {
		if v.Unsigned {
			v.Floats = append(v.Floats, float64(uint64(x)))
		} else {
			v.Floats = append(v.Floats, float64(x))
		}
	}
	return v.Floats, v.requireValues()
}

// appendCell appends value i as a text file would have it.
func (v *Vector) appendCell(dst []byte, i int) []byte {
	switch {
	case v.IsNull(i):
		return dst
	case len(v.Ends) > 0:
		return append(dst, v.StringAt(i)...)
	case len(v.Ints) > 0:
		return v.At(i).Append(dst)
	}
	return strconv.AppendFloat(dst, v.Floats[i], 'f', -1, 64)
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

// AppendDecimal adds a 128-bit decimal: an integer at scale 0, or else a float.
func (v *Vector) AppendDecimal(high, low int64, scale int) error {
	switch fits := high == low>>63; {
	case scale != 0 && fits:
		v.Floats = append(v.Floats, float64(low)/math.Pow10(scale))
	case scale != 0:
		v.Floats = append(v.Floats, (float64(high)*0x1p64+float64(uint64(low)))/math.Pow10(scale))
	case fits || v.IsNull(len(v.Ints)):
		v.Ints = append(v.Ints, low)
	default:
		return &RowError{len(v.Ints), "the decimal does not fit 64 bits; cast the column to a string or a float"}
	}
	return nil
}

var unitLengths = slices.Repeat([]float64{1}, stream.BatchSize)

// Edges presents a source, a destination and perhaps a length column as rows. On
// an error, it also returns the index of the column at fault.
func Edges(rows *stream.Rows, columns []*Vector) (column int, err error) {
	if rows.Src, err = columns[0].asIDs(); err != nil {
		return 0, err
	}
	if rows.Dst, err = columns[1].asIDs(); err != nil {
		return 1, err
	}
	if rows.Length = unitLengths[:rows.Src.Len()]; len(columns) > 2 {
		rows.Length, err = columns[2].asLengths()
	}
	return 2, err
}

// Locate adds the column and the row to an error in a window of rows, of which so
// many come before it.
func Locate(err error, column string, before int64) error {
	if bad, ok := errors.AsType[*RowError](err); ok {
		return fmt.Errorf("row %d, column %q: %w", before+int64(bad.Row)+1, column, err)
	}
	return fmt.Errorf("column %q, from row %d: %w", column, before+1, err)
}

// EachRow passes each row of a window to visit, as text.
func EachRow(columns []*Vector, before int64, visit func(cells [][]byte) error) error {
	cells := make([][]byte, len(columns))
	for row := range columns[0].Count() {
		for i, column := range columns {
			cells[i] = column.appendCell(cells[i][:0], row)
		}
		if err := visit(cells); err != nil {
			return fmt.Errorf("row %d: %w", before+int64(row)+1, err)
		}
	}
	return nil
}
