package text

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"unsafe"
)

func (e *edges) isSimple() bool {
	l := &e.layout
	isDelimited := !e.isJSON && e.splitLine == nil && len(e.tag) <= 1 && !isInNumbers[e.delimiter]
	usesAllInOrder := len(e.beside) == 0 && len(l.Indexes()) == len(e.names) && l.Src == 0 && l.Dst == 1
	return isDelimited && usesAllInOrder && (len(e.names) == 2 || len(e.names) == 3 && l.Weight == 2 && e.decimalMark(l.Weight) != ',')
}

// readSimple is the fast path for rows such as "12,345,6.75". It reads until the
// batch has the given size, or up to a line of any other shape, which it leaves
// to the general parser. What it accepts, both read alike.
func (e *edges) readSimple(b *batch, s *scanner, size int) {
	text, at := s.buffer, s.at
	limit := int(min(s.limit, int64(len(text))))
	separates := func(i int) bool {
		return i < len(text) && (text[i] == e.delimiter || e.delimiter == blanks && text[i] == '\t')
	}
	for at < limit && len(b.lines) < size {
		i := at
		if e.tag != "" {
			if text[i] != e.tag[0] || !separates(i+1) {
				break
			}
			i += 2
		}
		u, i, ok := simpleID(text, i)
		if !ok || !separates(i) {
			break
		}
		v, i, ok := simpleID(text, i+1)
		length := 1.0
		if ok && e.layout.Weight >= 0 {
			if ok = separates(i); ok {
				length, i, ok = simpleLength(text, i+1)
			}
		}
		if i+1 < len(text) && text[i] == '\r' && e.eol == '\n' {
			i++
		}
		if !ok || i >= len(text) || text[i] != e.eol {
			break
		}
		at = i + 1
		s.lines++
		b.Src.Ints, b.Dst.Ints = append(b.Src.Ints, u), append(b.Dst.Ints, v)
		b.Length = append(b.Length, length)
		b.lines = append(b.lines, s.lines)
	}
	s.at = at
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
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return (word*10000 + word>>32) & 0xffffffff, i + count
}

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
