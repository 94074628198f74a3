package vector

import (
	"bytes"
	"math"
	"math/big"
	"strconv"
)

// MaxScale is twice the digits of the widest decimal type. It keeps a false scale from taking up memory.
const MaxScale = 2 * 76

// A decimal is a number's digits without the point.
type decimal struct {
	small int64
	large *big.Int // nil if they fit small
}

// AppendDecimal adds the decimal with these digits.
func (v *Vector) AppendDecimal(digits int64) { v.decimals = append(v.decimals, decimal{small: digits}) }

// AppendWideDecimal is [Vector.AppendDecimal] for a big-endian two's complement of any size.
func (v *Vector) AppendWideDecimal(digits []byte) {
	// A byte is redundant if it only repeats the sign of the next.
	for len(digits) > 1 && digits[0] == byte(int8(digits[1])>>7) {
		digits = digits[1:]
	}
	isNegative := len(digits) > 0 && int8(digits[0]) < 0
	if len(digits) > 8 {
		large := new(big.Int).SetBytes(digits)
		if isNegative {
			large.Sub(large, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
		}
		v.decimals = append(v.decimals, decimal{large: large})
		return
	}
	var small int64
	if isNegative {
		small = -1
	}
	for _, b := range digits {
		small = small<<8 | int64(b)
	}
	v.AppendDecimal(small)
}

// append spells the number exactly, without zeros at the end of its fraction.
func (d decimal) append(dst []byte, scale int) []byte {
	var storage [80]byte
	digits := strconv.AppendInt(storage[:0], d.small, 10)
	if d.large != nil {
		digits = d.large.Append(storage[:0], 10)
	}
	digits, isNegative := bytes.CutPrefix(digits, []byte("-"))
	if isNegative {
		dst = append(dst, '-')
	}
	point := len(digits) - scale
	switch {
	case d == decimal{}:
		return append(dst, '0')
	case scale <= 0:
		return appendZeros(append(dst, digits...), -scale)
	case point <= 0:
		dst = appendZeros(append(dst, "0."...), -point)
		return append(dst, bytes.TrimRight(digits, "0")...)
	}
	dst = append(dst, digits[:point]...)
	if fraction := bytes.TrimRight(digits[point:], "0"); len(fraction) > 0 {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst
}

func appendZeros(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, '0')
	}
	return dst
}

// float returns the nearest float.
func (d decimal) float(scale int) float64 {
	// Up to these bounds both numbers are exact as floats, so their quotient is correctly rounded.
	const exactDigits, exactScale = 1 << 53, 22
	if d.large == nil && -exactDigits <= d.small && d.small <= exactDigits && 0 <= scale && scale <= exactScale {
		return float64(d.small) / math.Pow10(scale)
	}
	var storage [80]byte
	x, _ := strconv.ParseFloat(string(d.append(storage[:0], scale)), 64) // one beyond the range is infinite
	return x
}
