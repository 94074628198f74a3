package table

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"strconv"
)

// A jsonEncoder writes one object per line. JSON has no infinity, so an
// infinite distance is null.
type jsonEncoder struct {
	lineBuffer
	keys [][]byte // each with the punctuation around it
	next int
}

func newJSONEncoder(lines lineBuffer, schema Schema) *jsonEncoder {
	e := &jsonEncoder{lineBuffer: lines}
	for i, name := range schema.Names() {
		e.keys = append(e.keys, append(appendString([]byte{"{,"[min(i, 1)]}, name), ':'))
	}
	return e
}

func openJSON(w io.Writer, schema Schema, _ IDType) (encoder, error) {
	return newJSONEncoder(lineBuffer{w: w, flushAt: flushBytes}, schema), nil
}

// key returns the buffer with the next key appended.
func (e *jsonEncoder) key() []byte {
	e.next++
	return append(e.buffer, e.keys[e.next-1]...)
}

func (e *jsonEncoder) Null()            { e.buffer = append(e.key(), "null"...) }
func (e *jsonEncoder) Int(x int64)      { e.buffer = strconv.AppendInt(e.key(), x, 10) }
func (e *jsonEncoder) Uint(x uint64)    { e.buffer = strconv.AppendUint(e.key(), x, 10) }
func (e *jsonEncoder) Bool(x bool)      { e.buffer = strconv.AppendBool(e.key(), x) }
func (e *jsonEncoder) Text(text string) { e.buffer = appendString(e.key(), text) }

func (e *jsonEncoder) Float(x float64) {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		e.Null()
		return
	}
	e.buffer = appendFloat(e.key(), x)
}

func (e *jsonEncoder) End() error {
	e.buffer = append(e.buffer, "}\n"...)
	e.next = 0
	return e.endLine()
}

func appendString(dst []byte, text string) []byte {
	buffer := bytes.NewBuffer(dst)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}
