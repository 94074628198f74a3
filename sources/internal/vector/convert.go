package vector

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"streamrun/stream"
)

// A RowError is a fault of one value, counted from the start of its vector.
type RowError struct {
	Row   int
	Cause string
}

func (e *RowError) Error() string { return e.Cause }

// RequireValues returns an error for the first missing value, other than those in rows that mayLack allows. That may be nil.
func (v *Vector) RequireValues(mayLack func(row int) bool) error {
	for row, isNull := range v.nulls {
		if isNull && (mayLack == nil || !mayLack(row)) {
			return &RowError{row, "the value is missing"}
		}
	}
	return nil
}

// AsIDs returns the values as vertex IDs, with anything for a missing one. Clear v before any other use.
func (v *Vector) AsIDs() (stream.IDs, error) {
	for row, x := range v.Floats {
		if (x != math.Trunc(x) || math.Abs(x) > 1<<53) && !v.IsNull(row) {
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
		text = d.append(text[:0], v.Type.Scale)
		if bytes.IndexByte(text, '.') >= 0 && !v.IsNull(row) {
			return v.IDs, &RowError{row, fmt.Sprintf("%s cannot be a vertex ID: a decimal must be a whole number", text)}
		}
		v.AppendText(text)
	}
	return v.IDs, nil
}

// AsLengths returns the values as floats, with NaN for a missing one. Clear v before any other use.
func (v *Vector) AsLengths() []float64 {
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
	for row, isNull := range v.nulls {
		if isNull {
			v.Floats[row] = math.NaN()
		}
	}
	return v.Floats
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
