package values

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// An avroRow is a decoded record as [records.Cells]. A value is valid until the next is asked for.
type avroRow struct {
	layout *columns.Layout
	record any
	text   []byte
}

func (r *avroRow) field(column int) any {
	value := r.record
	for key := range strings.SplitSeq(r.layout.Name(column), ".") {
		record, _ := value.(map[string]any)
		value = record[key]
	}
	return value
}

// spell returns a field as text that keeps its value, and whether that can be a vertex ID.
func (r *avroRow) spell(column int) (text []byte, isID bool, err error) {
	float := func(x float64) ([]byte, bool) {
		return strconv.AppendFloat(r.text[:0], x, 'f', -1, 64), x == math.Trunc(x) && math.Abs(x) <= 1<<53
	}
	switch value := r.field(column).(type) {
	case nil:
		return nil, false, fmt.Errorf("the field %q %w", r.layout.Name(column), records.ErrMissing)
	case string, int32, int64:
		r.text = fmt.Append(r.text[:0], value)
		isID = true
	case float32:
		r.text, isID = float(float64(value))
	case float64:
		r.text, isID = float(value)
	case *big.Rat:
		digits, _ := value.FloatPrec()
		r.text, isID = append(r.text[:0], value.FloatString(digits)...), value.IsInt()
	default:
		return fmt.Append(nil, value), false, fmt.Errorf("the field %q is neither a number nor a string", r.layout.Name(column))
	}
	return r.text, isID, nil
}

func (r *avroRow) ID(column int) ([]byte, error) {
	text, isID, err := r.spell(column)
	if err == nil && !isID {
		return nil, fmt.Errorf("the field %q is %.40s, but a vertex ID must be an integer or a string", r.layout.Name(column), text)
	}
	return text, err
}

func (r *avroRow) Length(column int) (float64, error) {
	text, _, err := r.spell(column)
	if err != nil {
		return 0, err
	}
	length, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return 0, fmt.Errorf("the length %.40q is not a number", text)
	}
	return length, nil
}

func (r *avroRow) Text(column int) []byte {
	text, _, _ := r.spell(column) // a key may be of any type
	return text
}
