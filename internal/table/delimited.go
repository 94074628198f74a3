package table

import (
	"bytes"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
)

const flushBytes = 64 << 10

// A lineBuffer writes whole lines, once it has flushAt bytes of them.
type lineBuffer struct {
	w       io.Writer
	flushAt int
	buffer  []byte
}

func (b *lineBuffer) endLine() error {
	if len(b.buffer) < b.flushAt {
		return nil
	}
	return b.close()
}

func (b *lineBuffer) close() (err error) {
	if len(b.buffer) > 0 {
		_, err = b.w.Write(b.buffer)
	}
	b.buffer = b.buffer[:0]
	return err
}

// A delimitedEncoder follows every cell with the delimiter, until End.
type delimitedEncoder struct {
	lineBuffer
	delimiter byte
	// forSpreadsheet puts an apostrophe before text that would run as a formula. A
	// byte-order mark then tells our reader to take it off, and others the encoding.
	forSpreadsheet bool
}

var formula = regexp.MustCompile(`^'*[=+@\t\r-]`)

func delimited(delimiter byte, forSpreadsheet bool) func(io.Writer, Schema, IDType) (encoder, error) {
	return func(w io.Writer, schema Schema, _ IDType) (encoder, error) {
		e := &delimitedEncoder{lineBuffer{w: w, flushAt: flushBytes}, delimiter, forSpreadsheet}
		if forSpreadsheet {
			e.buffer = []byte("\ufeff")
		}
		for _, name := range schema.Names() {
			e.Text(name)
		}
		return e, e.End()
	}
}

// cell finishes a cell, given the buffer with the cell appended.
func (e *delimitedEncoder) cell(buffer []byte) {
	buffer = append(buffer, e.delimiter)
	e.buffer = buffer
}

func (e *delimitedEncoder) Null()           { e.cell(e.buffer) }
func (e *delimitedEncoder) Int(x int64)     { e.cell(strconv.AppendInt(e.buffer, x, 10)) }
func (e *delimitedEncoder) Uint(x uint64)   { e.cell(strconv.AppendUint(e.buffer, x, 10)) }
func (e *delimitedEncoder) Bool(x bool)     { e.cell(strconv.AppendBool(e.buffer, x)) }
func (e *delimitedEncoder) Float(x float64) { e.cell(appendFloat(e.buffer, x)) }

func (e *delimitedEncoder) Text(text string) { e.endText(len(e.buffer), append(e.buffer, text...)) }

// endText finishes the cell that starts at buffer[start].
func (e *delimitedEncoder) endText(start int, buffer []byte) {
	isFormula := e.forSpreadsheet && formula.Match(buffer[start:])
	if isFormula {
		buffer = slices.Insert(buffer, start, '\'')
	}
	if text := buffer[start:]; isFormula || needsQuotes(text) {
		escaped := bytes.ReplaceAll(text, []byte(`"`), []byte(`""`)) // a copy
		buffer = append(append(append(buffer[:start], '"'), escaped...), '"')
	}
	e.cell(buffer)
}

// needsQuotes reports whether a reader, ours included, could take bare text for
// something else: several cells, a comment, a float, or a missing value.
func needsQuotes(text []byte) bool {
	switch string(text) {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None", "<NA>", `\N`:
		return true
	}
	return bytes.ContainsAny(text, ",;|\"\t\r\n") || bytes.ContainsAny(text[:1], "#%/") ||
		isLikeFloat(text) || len(bytes.Trim(text, " \u00a0\ufeff")) < len(text)
}

var wholeFloat = regexp.MustCompile(`^-?\d+(\.0+|(\.\d+)?[eE]\+?\d+)$`)

// isLikeFloat reports whether text is such as 7.00 or 1e+05, which a reader may take for an integer.
func isLikeFloat(text []byte) bool {
	return bytes.HasSuffix(text, []byte(".0")) || bytes.ContainsAny(text, ".+") && wholeFloat.Match(text)
}

// appendFloat writes the shortest text that reads back as x.
func appendFloat(dst []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return append(dst, "inf"...)
	case size < 1<<53 && x == math.Trunc(x):
		return strconv.AppendInt(dst, int64(x), 10)
	case size >= 1e-6 && size < 1e21:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}

func (e *delimitedEncoder) End() error {
	e.buffer[len(e.buffer)-1] = '\n'
	return e.endLine()
}
