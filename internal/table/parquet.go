package table

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"

	"github.com/parquet-go/parquet-go"
)

// parquetGroupRows is about what DuckDB writes, and bounds the writer's memory.
const parquetGroupRows = 1 << 17

type parquetEncoder struct {
	batcher
	schema  Schema
	writer  *parquet.GenericWriter[any]
	values  []parquet.Value
	grouped int // rows in the open row group
}

func openParquet(w io.Writer, schema Schema, ids IDType) (encoder, error) {
	types := map[Kind]any{ID: new(int64), Int: new(int64), Float: new(float64), Bool: new(bool), Text: new(string)}
	if ids.isText() {
		types[ID] = new(string)
	} else if ids.huge {
		types[ID] = new(uint64)
	}
	// Only a struct keeps the columns in order; the library sorts a group's.
	fields := make([]reflect.StructField, len(schema.Columns))
	for i, c := range schema.Columns {
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: reflect.TypeOf(types[c.Kind]), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", c.Name))}
	}
	e := &parquetEncoder{batcher: newBatcher(schema, ids, 4096), schema: schema}
	e.writer = parquet.NewGenericWriter[any](w, parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()), parquet.Compression(&parquet.Snappy),
		parquet.KeyValueMetadata(FormatKey, schema.Format), parquet.KeyValueMetadata(VersionKey, strconv.Itoa(schema.Version)))
	e.flush = e.writeBatch
	return e, nil
}

func (e *parquetEncoder) writeBatch() error {
	for i, column := range e.writer.ColumnWriters() {
		c := &e.columns[i]
		e.values = e.values[:0]
		for row := range e.rows {
			e.values = append(e.values, c.value(row, e.schema.Columns[i].Kind).Level(0, 1, i))
		}
		for _, row := range c.nulls {
			e.values[row] = parquet.NullValue().Level(0, 0, i)
		}
		if _, err := column.WriteRowValues(e.values); err != nil {
			return err
		}
	}
	e.grouped += e.rows
	if e.grouped < parquetGroupRows {
		return nil
	}
	e.grouped = 0
	return e.writer.Flush()
}

func (c *cells) value(row int, kind Kind) parquet.Value {
	switch {
	case c.isText:
		return parquet.ByteArrayValue(c.text[c.offsets[row]:c.offsets[row+1]])
	case kind == Float:
		return parquet.DoubleValue(math.Float64frombits(c.words[row]))
	case kind == Bool:
		return parquet.BooleanValue(c.words[row] != 0)
	}
	return parquet.Int64Value(int64(c.words[row]))
}

func (e *parquetEncoder) close() error { return cmp.Or(e.drain(), e.writer.Close()) }
