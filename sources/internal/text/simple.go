package text

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"unicode/utf8"
	"unsafe"

	"streamrun/sources/internal/records"
)

// A simpleShape is a row with two ends and then perhaps a length. It counts the other cells around them.
type simpleShape struct {
	beforeEnds, betweenEnds, afterEnds, afterLength int

	hasLength bool
	// isSwapped says that the destination comes before the source.
	isSwapped bool
}

// findShape returns nil if the rows need the general parser.
func (e *edges) findShape() *simpleShape {
	l := &e.layout
	isDelimited := !e.isJSON && e.splitLine == nil && len(e.tag) <= 1 && !isInNumbers[e.delimiter]
	isOneUnkeyedEdge := l.Reverse < 0 && len(l.Key) == 0 && l.Before == nil
	first, second := min(l.Src, l.Dst), max(l.Src, l.Dst)
	last := len(e.names) - 1
	if !isDelimited || !isOneUnkeyedEdge || first == second || max(second, l.Op) > last {
		return nil
	}
	shape := &simpleShape{beforeEnds: first, betweenEnds: second - first - 1, afterEnds: last - second, isSwapped: l.Dst < l.Src}
	if l.Weight >= 0 {
		if l.Weight <= second || l.Weight > last || e.decimalMark(l.Weight) == ',' {
			return nil
		}
		shape.hasLength = true
		shape.afterEnds = l.Weight - second - 1
		shape.afterLength = last - l.Weight
	}
	// Only the general parser notices when a header such as "id,0,1" is repeated.
	hasNumberedHeader := first < len(e.header) && isInteger([]byte(e.header[first]))
	if hasNumberedHeader && *shape != (simpleShape{hasLength: shape.hasLength}) {
		return nil
	}
	return shape
}

// readSimple is the fast path for rows such as "12,345,6.75" and "road,12,345". It reads until
// the batch has the given size, or up to a line of any other shape, which it leaves
// to the general parser. What it accepts, both read alike.
// A row is read in the loop itself because a call for each costs a tenth of the time.
func (e *edges) readSimple(b *batch, s *scanner, size int) {
	text, at, shape := s.buffer, s.at, e.shape
	limit := int(min(s.limit, int64(len(text))))
	for at < limit && len(b.lines) < size {
		i := at
		if e.tag != "" {
			i = e.skipTag(text, i)
		}
		firstCell := i
		if shape.beforeEnds > 0 {
			i = e.skipFirstCells(text, i, shape.beforeEnds)
		}
		u, i, ok := simpleID(text, i)
		if shape.betweenEnds > 0 {
			i = e.skipCells(text, i, shape.betweenEnds)
		}
		if !ok || !e.separates(text, i) {
			break
		}
		v, i, ok := simpleID(text, i+1)
		if shape.afterEnds > 0 {
			i = e.skipCells(text, i, shape.afterEnds)
		}
		length := 1.0
		if shape.hasLength {
			if !ok || !e.separates(text, i) {
				break
			}
			length, i, ok = simpleLength(text, i+1)
		}
		if shape.afterLength > 0 {
			i = e.skipCells(text, i, shape.afterLength)
		}
		if i+1 < len(text) && text[i] == '\r' && e.eol == '\n' {
			i++
		}
		if !ok || i >= len(text) || text[i] != e.eol {
			break
		}
		if e.layout.Op >= 0 {
			op, err := records.ParseOp(e.cell(text[firstCell:i], e.layout.Op))
			if err != nil {
				break
			}
			b.NoteChange(op, records.Key{})
		}
		if shape.isSwapped {
			u, v = v, u
		}
		at = i + 1
		s.lines++
		b.Src.Ints = append(b.Src.Ints, u)
		b.Dst.Ints = append(b.Dst.Ints, v)
		b.Length = append(b.Length, length)
		b.lines = append(b.lines, s.lines)
	}
	s.at = at
}

// skipTag goes from the start of a line to the cell after its tag, or to the end of the text if it has no such tag.
func (e *edges) skipTag(text []byte, i int) int {
	if text[i] != e.tag[0] || !e.separates(text, i+1) {
		return len(text)
	}
	return i + 2
}

func (d *dialect) separates(text []byte, i int) bool {
	return i < len(text) && (text[i] == d.delimiter || d.delimiter == blanks && text[i] == '\t')
}

// cell returns a cell, without its quotes, of a row that the fast path has accepted.
func (d *dialect) cell(row []byte, column int) []byte {
	row = bytes.TrimSuffix(row, []byte("\r"))
	start := 0
	for range column {
		start = d.cellEnd(row, start) + 1
	}
	cell := row[start:d.cellEnd(row, start)]
	if len(cell) > 1 && cell[0] == '"' {
		return cell[1 : len(cell)-1]
	}
	return cell
}

// skipFirstCells goes from the start of a line, which could be a comment, to the start of a later cell,
// or to the end of the text if it cannot.
func (d *dialect) skipFirstCells(text []byte, i, count int) int {
	// Blanks and byte order marks can hide a comment's mark.
	if i == len(text) || text[i] <= ' ' || text[i] >= utf8.RuneSelf || d.isMarked(text[i:]) {
		return len(text)
	}
	i = d.skipCells(text, d.cellEnd(text, i), count-1)
	if !d.separates(text, i) {
		return len(text)
	}
	return i + 1
}

// skipCells goes from the end of a cell to the end of a later one, or to that of the text if it cannot.
func (d *dialect) skipCells(text []byte, i, count int) int {
	for range count {
		if !d.separates(text, i) {
			return len(text)
		}
		i = d.cellEnd(text, i+1)
	}
	return i
}

// cellEnd gives the end of the text for a cell that spans lines, and stops at a quote within a cell.
func (d *dialect) cellEnd(text []byte, start int) int {
	if start < len(text) && text[start] == '"' {
		inside, _, isClosed := bytes.Cut(text[start+1:], []byte(`"`))
		if !isClosed || bytes.IndexByte(inside, d.eol) >= 0 {
			return len(text)
		}
		return start + len(inside) + 2
	}
	size := slices.IndexFunc(text[start:], func(b byte) bool {
		return b == d.delimiter || b == d.eol || b == '"' || d.delimiter == blanks && isBlank(b)
	})
	if size < 0 || size == 0 && d.delimiter == blanks { // a run of blanks is one delimiter
		return len(text)
	}
	return start + size
}

// digits continues value with the digits at text[i:], and returns their end.
func digits(text []byte, i int, value uint64) (uint64, int) {
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		value = value*10 + uint64(text[i]-'0')
	}
	return value, i
}

// number is [digits] from 0. It reads up to seven at once, with no branch on their count.
func number(text []byte, i int) (uint64, int) {
	const ones = 0x0101010101010101
	if i+8 > len(text) {
		return digits(text, i, 0)
	}
	word := binary.LittleEndian.Uint64(text[i:]) ^ '0'*ones
	count := bits.TrailingZeros64((word|(word+6*ones))&(0xf0*ones)) / 8
	if count == 8 {
		return digits(text, i, 0)
	}
	word <<= 64 - 8*uint(count)
	// Each step joins neighbouring groups: digits into pairs, pairs into fours, and those into one.
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, i + count
}

// simpleID reads digits that have no leading zero, and are few enough for an int64.
func simpleID(text []byte, start int) (id int64, end int, ok bool) {
	value, end := number(text, start)
	return int64(value), end, end == start+1 || end > start && end-start <= 18 && text[start] != '0'
}

// exactDigits is how many decimal digits a float64 always holds exactly.
const exactDigits = 15

// simpleLength reads a number without a sign. If it is short, both its digits and
// the power of ten are exact, so their quotient is correctly rounded.
func simpleLength(text []byte, start int) (length float64, end int, ok bool) {
	value, end := number(text, start)
	if end == start || end == len(text) {
		return 0, end, false
	}
	whole := end - start
	if !isInNumbers[text[end]] && whole <= exactDigits {
		return float64(int64(value)), end, true
	}
	if point := end; text[point] == '.' {
		value, end = digits(text, point+1, value)
		decimals := end - point - 1
		if end < len(text) && !isInNumbers[text[end]] && whole+decimals <= exactDigits {
			return float64(int64(value)) / math.Pow10(decimals), end, true
		}
	}
	for end < len(text) && isInNumbers[text[end]] {
		end++
	}
	length, err := strconv.ParseFloat(unsafe.String(&text[start], end-start), 64)
	return length, end, err == nil
}

// isInNumbers marks the bytes that can be part of a number such as 1.5e-07.
var isInNumbers = func() (marks [256]bool) {
	for _, b := range []byte("0123456789.eE+-") {
		marks[b] = true
	}
	return marks
}()
