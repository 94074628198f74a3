package table

import (
	"bytes"
	"cmp"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"streamrun/internal/bulk"
)

// arrowBatchRows is what pyarrow writes, too.
const arrowBatchRows = 1 << 16

type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

type arrowEncoder struct {
	batcher
	schema *arrow.Schema
	writer recordWriter
}

func newArrowEncoder(schema Schema, ids IDType) *arrowEncoder {
	types := map[Kind]arrow.DataType{
		ID: arrow.PrimitiveTypes.Int64, Int: arrow.PrimitiveTypes.Int64, Float: arrow.PrimitiveTypes.Float64,
		Bool: arrow.FixedWidthTypes.Boolean, Text: arrow.BinaryTypes.String,
	}
	if ids.isText() {
		types[ID] = arrow.BinaryTypes.String
	} else if ids.huge {
		types[ID] = arrow.PrimitiveTypes.Uint64
	}
	fields := make([]arrow.Field, len(schema.Columns))
	for i, c := range schema.Columns {
		fields[i] = arrow.Field{Name: c.Name, Type: types[c.Kind], Nullable: true}
	}
	metadata := arrow.NewMetadata([]string{FormatKey, VersionKey}, []string{schema.Format, strconv.Itoa(schema.Version)})
	e := &arrowEncoder{batcher: newBatcher(schema, ids, arrowBatchRows), schema: arrow.NewSchema(fields, &metadata)}
	e.flush = e.writeBatch
	return e
}

func openArrowFile(w io.Writer, schema Schema, ids IDType) (_ encoder, err error) {
	e := newArrowEncoder(schema, ids)
	e.writer, err = ipc.NewFileWriter(&tellingWriter{Writer: w}, ipc.WithSchema(e.schema))
	return e, err
}

func openArrowStream(w io.Writer, schema Schema, ids IDType) (encoder, error) {
	e := newArrowEncoder(schema, ids)
	e.writer = ipc.NewWriter(w, ipc.WithSchema(e.schema))
	return e, nil
}

func (e *arrowEncoder) writeBatch() error {
	arrays := make([]arrow.Array, len(e.columns))
	for i := range arrays {
		arrays[i] = e.columns[i].array(e.schema.Field(i).Type, e.rows)
	}
	return e.writer.Write(array.NewRecord(e.schema, arrays, int64(e.rows)))
}

func (e *arrowEncoder) close() error { return cmp.Or(e.drain(), e.writer.Close()) }

// array shares the column's memory.
func (c *cells) array(t arrow.DataType, rows int) arrow.Array {
	buffers := []*memory.Buffer{nil}
	if len(c.nulls) > 0 {
		valid := bytes.Repeat([]byte{0xff}, (rows+7)/8)
		for _, row := range c.nulls {
			bitutil.ClearBit(valid, row)
		}
		buffers[0] = memory.NewBufferBytes(valid)
	}
	switch {
	case c.isText:
		buffers = append(buffers, memory.NewBufferBytes(bulk.Bytes(c.offsets)), memory.NewBufferBytes(c.text))
	case t.ID() == arrow.BOOL:
		bits := make([]byte, (rows+7)/8)
		for row, word := range c.words {
			bitutil.SetBitTo(bits, row, word != 0)
		}
		buffers = append(buffers, memory.NewBufferBytes(bits))
	default:
		buffers = append(buffers, memory.NewBufferBytes(bulk.Bytes(c.words)))
	}
	return array.MakeFromData(array.NewData(t, rows, buffers, nil, len(c.nulls), 0))
}

// A tellingWriter answers the only Seek that the Arrow library makes: where am I?
type tellingWriter struct {
	io.Writer
	written int64
}

func (w *tellingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.written += int64(n)
	return n, err
}

func (w *tellingWriter) Seek(int64, int) (int64, error) { return w.written, nil }
