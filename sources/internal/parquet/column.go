package parquet

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/vector"
)

// A column is a leaf of the schema. It knows how its stored values become a vector's.
type column struct {
	columnar.Column
	fieldID int32
	// A value is present if its definition level is the greatest.
	maxDefinition, maxRepetition int64

	physical format.Type
	width    int // in bytes; 0 if it varies
	// isUnsigned says that a 32-bit integer has no sign to extend.
	isUnsigned, isUUID bool
}

// widestValue bounds the bytes of a number. It is twice what the widest decimal type takes.
const widestValue = 64

// leavesOf walks a schema, which is stored depth first.
func leavesOf(elements []format.SchemaElement) (leaves []column, err error) {
	const maxDepth = 64
	var walk func(parent column, children int32, depth int) bool
	walk = func(parent column, children int32, depth int) bool {
		for range children {
			if len(elements) == 0 || depth > maxDepth {
				return false
			}
			e := &elements[0]
			elements = elements[1:]
			c := parent.child(e)
			if e.Type.Valid && e.NumChildren.V == 0 {
				leaves = append(leaves, c)
				continue
			}
			c.Name += "."
			if !walk(c, e.NumChildren.V, depth+1) {
				return false
			}
		}
		return true
	}
	if len(elements) > 0 {
		root := elements[0]
		elements = elements[1:]
		if walk(column{}, root.NumChildren.V, 0) && len(elements) == 0 && len(leaves) > 0 {
			return leaves, nil
		}
	}
	return nil, damaged("its schema is unreadable")
}

func (c *column) child(e *format.SchemaElement) column {
	child := column{fieldID: e.FieldID, maxDefinition: c.maxDefinition, maxRepetition: c.maxRepetition}
	child.Name = c.Name + e.Name
	if e.RepetitionType.V != format.Required {
		child.maxDefinition++
	}
	if e.RepetitionType.V == format.Repeated {
		child.maxRepetition++
	}
	if e.Type.Valid {
		child.setType(e)
	}
	return child
}

func (c *column) setType(e *format.SchemaElement) {
	c.physical, c.TypeName = e.Type.V, e.Type.V.String()
	c.width = map[format.Type]int{
		format.Int32: 4, format.Float: 4, format.Int64: 8, format.Double: 8, format.FixedLenByteArray: int(e.TypeLength.V),
	}[c.physical]
	isInteger := c.physical == format.Int32 || c.physical == format.Int64
	isFixed := c.physical == format.FixedLenByteArray && c.width > 0 && c.width <= widestValue

	logical, isAnnotated := logicalType(e)
	if logical != nil {
		c.TypeName = logical.String()
	} else if isAnnotated {
		c.TypeName = "that annotates " + c.TypeName
		return
	}
	kind := vector.Unsupported
	switch logical := logical.(type) {
	case nil:
		kind = map[format.Type]vector.Kind{
			format.Boolean: vector.Boolean, format.Int32: vector.Signed, format.Int64: vector.Signed, format.Float: vector.Float, format.Double: vector.Float,
			format.ByteArray: vector.Text, // older writers leave strings unannotated
		}[c.physical]
	case *format.IntType:
		c.isUnsigned = !logical.IsSigned
		kind = kindIf(isInteger, vector.Signed)
		if c.isUnsigned && c.physical == format.Int64 {
			kind = vector.Unsigned
		}
	case *format.DecimalType:
		c.Type.Scale = int(logical.Scale)
		isStorable := isInteger || isFixed || c.physical == format.ByteArray
		kind = kindIf(isStorable && c.Type.Scale >= 0 && c.Type.Scale <= vector.MaxScale, vector.Decimal)
	case *format.Float16Type:
		kind = kindIf(isFixed && c.width == 2, vector.Float)
	case *format.UUIDType:
		c.isUUID = true
		kind = kindIf(isFixed && c.width == 16, vector.Text)
	case *format.StringType, *format.EnumType, *format.JsonType:
		kind = kindIf(c.physical == format.ByteArray, vector.Text)
	}
	c.Type.Kind = kind
}

func kindIf(isValid bool, kind vector.Kind) vector.Kind {
	if isValid {
		return kind
	}
	return vector.Unsupported
}

// logicalType returns what a column's values mean, from the current annotation or the older one.
func logicalType(e *format.SchemaElement) (logical format.LogicalTypeValue, isAnnotated bool) {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value, e.LogicalType.Value != nil
	}
	switch e.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		logical = new(format.StringType)
	case deprecated.Decimal:
		logical = &format.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		logical = &format.IntType{BitWidth: 8 << (e.ConvertedType.V - deprecated.Int8), IsSigned: true}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		logical = &format.IntType{BitWidth: 8 << (e.ConvertedType.V - deprecated.Uint8)}
	case deprecated.Date:
		logical = new(format.DateType)
	case deprecated.TimestampMillis, deprecated.TimestampMicros:
		logical = new(format.TimestampType)
	}
	return logical, true
}

// appendPlain adds values of the column's fixed width, as the plain encoding stores them.
func (c *column) appendPlain(v *vector.Vector, data []byte) {
	le := binary.LittleEndian
	switch c.physical {
	case format.Int32:
		for value := range slices.Chunk(data, 4) {
			c.appendInteger(v, int64(le.Uint32(value)))
		}
	case format.Int64:
		for value := range slices.Chunk(data, 8) {
			c.appendInteger(v, int64(le.Uint64(value)))
		}
	case format.Float:
		for value := range slices.Chunk(data, 4) {
			v.Floats = append(v.Floats, float64(math.Float32frombits(le.Uint32(value))))
		}
	case format.Double:
		for value := range slices.Chunk(data, 8) {
			v.Floats = append(v.Floats, math.Float64frombits(le.Uint64(value)))
		}
	default:
		for value := range slices.Chunk(data, c.width) {
			c.appendBytes(v, value)
		}
	}
}

// appendInteger adds a value, of which only as many bits count as the column has.
func (c *column) appendInteger(v *vector.Vector, x int64) {
	if c.width == 4 {
		x = int64(int32(x))
		if c.isUnsigned {
			x &= math.MaxUint32
		}
	}
	if c.Type.Kind == vector.Decimal {
		v.AppendDecimal(x)
	} else {
		v.Ints = append(v.Ints, x)
	}
}

// appendBytes adds the value of a byte array, which has the column's width if that is fixed.
func (c *column) appendBytes(v *vector.Vector, value []byte) {
	switch {
	case c.Type.Kind == vector.Decimal:
		v.AppendWideDecimal(value)
	case c.Type.Kind == vector.Float:
		v.Floats = append(v.Floats, vector.FromHalf(binary.LittleEndian.Uint16(value)))
	case c.isUUID:
		v.AppendUUID(value)
	default:
		v.AppendString(value)
	}
}
