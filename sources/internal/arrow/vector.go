package arrow

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"streamrun/stream"
)

// A vector is decoded values, widened to integers, floats or text.
type vector struct {
	stream.IDs
	floats []float64
	nulls  []bool // empty if there are none
}

func (v *vector) len() int { return v.Len() + len(v.floats) }

func (v *vector) reset() {
	v.Reset()
	v.floats, v.nulls = v.floats[:0], v.nulls[:0]
}

func (v *vector) isNull(i int) bool { return i < len(v.nulls) && v.nulls[i] }

func (v *vector) setNull(i int) {
	for len(v.nulls) <= i {
		v.nulls = append(v.nulls, false)
	}
	v.nulls[i] = true
}

// appendText adds a value without trying to read it as a number.
func (v *vector) appendText(text []byte) {
	v.Text = append(v.Text, text...)
	v.Ends = append(v.Ends, uint32(len(v.Text)))
}

func (v *vector) text(i int) []byte {
	if i == 0 {
		return v.Text[:v.Ends[0]]
	}
	return v.Text[v.Ends[i-1]:v.Ends[i]]
}

// take fills v with the dictionary's values at the given indexes.
func (v *vector) take(dictionary, indexes *vector) error {
	v.reset()
	v.Unsigned = dictionary.Unsigned
	for row, i := range indexes.Ints {
		switch {
		case indexes.isNull(row) || i >= 0 && dictionary.isNull(int(i)):
			v.setNull(row)
			if i = 0; dictionary.len() == 0 {
				v.Ints = append(v.Ints, 0)
				continue
			}
		case i < 0 || i >= int64(dictionary.len()):
			return damaged("an index lies outside its dictionary")
		}
		switch {
		case len(dictionary.Ends) > 0:
			if v.appendText(dictionary.text(int(i))); len(v.Text) > maxText {
				return errTooMuchText
			}
		case len(dictionary.Ints) > 0:
			v.Ints = append(v.Ints, dictionary.Ints[i])
		default:
			v.floats = append(v.floats, dictionary.floats[i])
		}
	}
	return nil
}

// A rowError is a fault of one value, counted from the start of its vector.
type rowError struct {
	row   int
	cause string
}

func (e *rowError) Error() string { return e.cause }

func (v *vector) requireValues() error {
	if row := slices.Index(v.nulls, true); row >= 0 {
		return &rowError{row, "the value is missing"}
	}
	return nil
}

// ids returns the values as vertex IDs.
func (v *vector) ids() (stream.IDs, error) {
	if err := v.requireValues(); err != nil {
		return v.IDs, err
	}
	for row, x := range v.floats {
		if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
			return v.IDs, &rowError{row, fmt.Sprintf("%v cannot be a vertex ID: a float must be a whole number up to 2^53", x)}
		}
		v.Ints = append(v.Ints, int64(x))
	}
	return v.IDs, nil
}

// lengths returns the values as floats.
func (v *vector) lengths() ([]float64, error) {
	for _, x := range v.Ints {
		if v.Unsigned {
			v.floats = append(v.floats, float64(uint64(x)))
		} else {
			v.floats = append(v.floats, float64(x))
		}
	}
	return v.floats, v.requireValues()
}

// appendCell appends value i as a text file would have it.
func (v *vector) appendCell(dst []byte, i int) []byte {
	switch {
	case v.isNull(i):
		return dst
	case len(v.Ends) > 0:
		return append(dst, v.text(i)...)
	case len(v.Ints) > 0:
		return v.At(i).Append(dst)
	}
	return strconv.AppendFloat(dst, v.floats[i], 'f', -1, 64)
}
