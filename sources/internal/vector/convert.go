package vector

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"

	"streamrun/stream"
)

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

// AsIDs returns the values as vertex IDs. Clear v before any other use.
func (v *Vector) AsIDs() (stream.IDs, error) {
	if err := v.requireValues(); err != nil {
		return v.IDs, err
	}
	for row, x := range v.Floats {
		if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
			return v.IDs, &RowError{row, fmt.Sprintf("%v cannot be a vertex ID: a float must be a whole number up to 2^53", x)}
		}
		v.Ints = append(v.Ints, int64(x))
	}
	var text []byte
	for row, d := range v.decimals {
		if d.large == nil && v.Type.Scale == 0 {
			v.AppendInt(d.small)
			continue
		}
		if text = d.append(text[:0], v.Type.Scale); bytes.IndexByte(text, '.') >= 0 {
			return v.IDs, &RowError{row, fmt.Sprintf("%s cannot be a vertex ID: a decimal must be a whole number", text)}
		}
		v.AppendText(text)
	}
	return v.IDs, nil
}

// AsLengths returns the values as floats. Clear v before any other use.
func (v *Vector) AsLengths() ([]float64, error) {
	for _, x := range v.Ints {
		if v.Unsigned {
			v.Floats = append(v.Floats, float64(uint64(x)))
		} else {
			v.Floats = append(v.Floats, float64(x))
		}
	}
	for _, d := range v.decimals {
		v.Floats = append(v.Floats, d.float(v.Type.Scale))
	}
	return v.Floats, v.requireValues()
}

// AppendCell appends value i as a text file would have it.
func (v *Vector) AppendCell(dst []byte, i int) []byte {
	if v.IsNull(i) {
		return dst
	}
	switch v.Type.Kind {
	case Float:
		return strconv.AppendFloat(dst, v.Floats[i], 'f', -1, 64)
	case Decimal:
		return v.decimals[i].append(dst, v.Type.Scale)
	case Text, Boolean:
		return append(dst, v.StringAt(i)...)
	}
	return v.At(i).Append(dst)
}
