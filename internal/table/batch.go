package table

import (
	"math"
	"strconv"
)

// A batcher gathers cells into columns, for the formats that store them so.
type batcher struct {
	columns           []cells
	next              int // the column of the next cell
	rows              int
	maxRows           int
	textSize, maxText int
	flush             func() error
}

// cells is one column of a batch, in Arrow's layout.
type cells struct {
	isText  bool
	words   []uint64 // numbers' bits, or 0 and 1
	text    []byte
	offsets []int32
	nulls   []int // rows
}

func newBatcher(schema Schema, ids IDType, maxRows int) batcher {
	b := batcher{columns: make([]cells, len(schema.Columns)), maxRows: maxRows, maxText: 2 << 20}
	for i, c := range schema.Columns {
		b.columns[i] = cells{isText: c.Kind == Text || c.Kind == ID && ids.isText(), offsets: []int32{0}}
	}
	return b
}

func (b *batcher) word(bits uint64) {
	c := &b.columns[b.next]
	c.words = append(c.words, bits)
	b.next++
}

// endText finishes a cell, given its column's text with the cell appended.
func (b *batcher) endText(text []byte) {
	c := &b.columns[b.next]
	b.textSize += len(text) - len(c.text)
	c.text, c.offsets = text, append(c.offsets, int32(len(text)))
	b.next++
}

func (b *batcher) Float(x float64)  { b.word(math.Float64bits(x)) }
func (b *batcher) Text(text string) { b.endText(append(b.columns[b.next].text, text...)) }

func (b *batcher) Bool(x bool) {
	if x {
		b.word(1)
	} else {
		b.word(0)
	}
}

func (b *batcher) Int(x int64) {
	if c := &b.columns[b.next]; c.isText {
		b.endText(strconv.AppendInt(c.text, x, 10))
		return
	}
	b.word(uint64(x))
}

func (b *batcher) Uint(x uint64) {
	if c := &b.columns[b.next]; c.isText {
		b.endText(strconv.AppendUint(c.text, x, 10))
		return
	}
	b.word(x)
}

func (b *batcher) Null() {
	c := &b.columns[b.next]
	c.nulls = append(c.nulls, b.rows)
	if c.isText {
		b.Text("")
	} else {
		b.word(0)
	}
}

func (b *batcher) End() error {
	b.next = 0
	b.rows++
	if b.rows < b.maxRows && b.textSize < b.maxText {
		return nil
	}
	return b.drain()
}

// drain flushes the rows gathered, if any.
func (b *batcher) drain() error {
	if b.rows == 0 {
		return nil
	}
	err := b.flush()
	for i, c := range b.columns {
		b.columns[i] = cells{c.isText, c.words[:0], c.text[:0], c.offsets[:1], c.nulls[:0]}
	}
	b.rows = 0
	b.textSize = 0
	return err
}
