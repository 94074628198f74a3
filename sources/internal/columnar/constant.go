package columnar

import (
	"math/big"
	"regexp"
	"strconv"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/vector"
)

// WithConstants returns a table with more columns, whose values come without a type. Such a value is
// a number if it is the layout's length, or one end of edges whose other end is a number.
func WithConstants(stored Table, constants []columns.Constant, layout columns.Layout) Table {
	if len(constants) == 0 {
		return stored
	}
	v, own := &View{Stored: stored}, stored.Columns()
	for i, c := range own {
		v.Fields = append(v.Fields, Field{Column: c, Index: i})
	}
	firstEnd := min(layout.Src, layout.Dst)
	endsAreNumbers := firstEnd < len(own) && own[firstEnd].Type.Kind.IsNumber()
	for _, c := range constants {
		field, isNumber := NumberConstant(c.Name, c.Value)
		switch isLength := len(v.Fields) == layout.Weight || len(v.Fields) == layout.Reverse; {
		case c.Value == "":
			field = Missing(c.Name)
		case !isNumber || !isLength && !endsAreNumbers:
			field = TextConstant(c.Name, c.Value)
		}
		v.Fields = append(v.Fields, field)
	}
	return v
}

// Missing returns a field that is null in every row.
func Missing(name string) Field {
	f := constant(name, "number", vector.Type{Kind: vector.Float})
	f.Constant.AppendNull()
	return f
}

// TextConstant returns a field with the same string in every row.
func TextConstant(name, text string) Field {
	f := constant(name, "string", vector.Type{Kind: vector.Text})
	f.Constant.AppendString([]byte(text))
	return f
}

// numeral matches what writers print for a number. The digits of an exponent stay few, as in a float's.
var numeral = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)

// NumberConstant returns a field with the same number in every row, if text is one. A whole number stays exact.
func NumberConstant(name, text string) (Field, bool) {
	if numeral.MatchString(text) {
		if exact, ok := new(big.Rat).SetString(text); ok && exact.IsInt() {
			return wholeConstant(name, exact.Num()), true
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	f := constant(name, "number", vector.Type{Kind: vector.Float})
	f.Constant.Floats = []float64{x}
	return f, err == nil
}

func wholeConstant(name string, x *big.Int) Field {
	f := constant(name, "number", vector.Type{Kind: vector.Decimal})
	size := x.BitLen()/8 + 1 // with room for the sign
	modulus := new(big.Int).Lsh(big.NewInt(1), uint(8*size))
	f.Constant.AppendWideDecimal(new(big.Int).Mod(x, modulus).FillBytes(make([]byte, size)))
	return f
}

func constant(name, typeName string, t vector.Type) Field {
	value := new(vector.Vector)
	value.Clear(t)
	return Field{Column: Column{name, t, typeName}, Constant: value}
}
