package parquet

import (
	"encoding/binary"
	"fmt"
	"strconv"

	parquetgo "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"streamrun/sources/internal/vector"
)

// A column knows how its values become a vector's. A null is appended as zero.
type column struct {
	name, typeName    string
	append            func(*vector.Vector, parquetgo.Value) error // nil if the type is unsupported
	isText, isBoolean bool
	// bounded says that all writers agree on the values' order, so that recorded
	// bounds can be held against them.
	bounded bool
}

func newColumn(name string, leaf parquetgo.LeafColumn) column {
	t := leaf.Node.Type()
	c := column{name: name, typeName: t.String()}
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	if leaf.MaxRepetitionLevel > 0 {
		c.typeName = "list"
		return c
	}
	switch logical := logical.(type) {
	case *format.IntType:
		c.append, c.bounded = appendInt(logical.IsSigned, t.Kind() == parquetgo.Int64), logical.IsSigned
	case *format.DecimalType:
		c.append = appendDecimal(int(logical.Scale))
	case *format.Float16Type:
		c.append = func(v *vector.Vector, x parquetgo.Value) error {
			var bits [2]byte
			copy(bits[:], x.ByteArray())
			v.Floats = append(v.Floats, vector.FromHalf(binary.LittleEndian.Uint16(bits[:])))
			return nil
		}
	case *format.UUIDType:
		c.isText, c.append = true, appendUUID
	case nil, *format.StringType, *format.EnumType:
		c.setPhysical(t.Kind())
	}
	return c
}

func (c *column) setPhysical(kind parquetgo.Kind) {
	switch kind {
	case parquetgo.Int32, parquetgo.Int64:
		c.append, c.bounded = appendInt(true, kind == parquetgo.Int64), true
	case parquetgo.Float:
		c.bounded, c.append = true, func(v *vector.Vector, x parquetgo.Value) error {
			v.Floats = append(v.Floats, float64(x.Float()))
			return nil
		}
	case parquetgo.Double:
		c.bounded, c.append = true, func(v *vector.Vector, x parquetgo.Value) error {
			v.Floats = append(v.Floats, x.Double())
			return nil
		}
	case parquetgo.ByteArray: // older writers leave strings unannotated
		c.isText, c.append = true, func(v *vector.Vector, x parquetgo.Value) error {
			v.AppendString(x.ByteArray())
			return nil
		}
	case parquetgo.Boolean:
		c.isBoolean, c.append = true, func(v *vector.Vector, x parquetgo.Value) error {
			v.AppendString(strconv.AppendBool(nil, x.Boolean()))
			return nil
		}
	}
}

func appendInt(signed, wide bool) func(*vector.Vector, parquetgo.Value) error {
	return func(v *vector.Vector, x parquetgo.Value) error {
		switch {
		case wide:
			v.Ints, v.Unsigned = append(v.Ints, x.Int64()), !signed
		case signed:
			v.Ints = append(v.Ints, int64(x.Int32()))
		default:
			v.Ints = append(v.Ints, int64(x.Uint32()))
		}
		return nil
	}
}

func appendDecimal(scale int) func(*vector.Vector, parquetgo.Value) error {
	return func(v *vector.Vector, x parquetgo.Value) error {
		low := x.Int64()
		switch x.Kind() {
		case parquetgo.Int32:
			low = int64(x.Int32())
		case parquetgo.ByteArray, parquetgo.FixedLenByteArray: // big-endian
			bytes := x.ByteArray()
			if len(bytes) == 0 || len(bytes) > 16 {
				return &vector.RowError{Row: v.Count(), Cause: "the decimal does not fit 128 bits"}
			}
			low = int64(int8(bytes[0])) >> 7
			high := low
			for _, b := range bytes {
				high, low = high<<8|int64(uint64(low)>>56), low<<8|int64(b)
			}
			return v.AppendDecimal(high, low, scale)
		}
		return v.AppendDecimal(low>>63, low, scale)
	}
}

func appendUUID(v *vector.Vector, x parquetgo.Value) error {
	var b [16]byte
	copy(b[:], x.ByteArray())
	v.AppendString(fmt.Appendf(nil, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
	return nil
}
