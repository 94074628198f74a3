package text

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
)

var (
	escapedFormula = regexp.MustCompile(`^'+[=+@\t\r-]`)
	// printedFloat matches how programs print a float: with a point, or with a signed exponent of two
	// digits. Names such as 1e5 and 2310009E13 have neither.
	printedFloat = regexp.MustCompile(`^(-?)(0|[1-9]\d*)(?:\.(\d+)(?:[eE]\+?(\d{1,3}))?|[eE]\+(\d{2,3}))$`)
)

// asID returns a field as a vertex ID. An unquoted "7.0" is the vertex 7: that is how a data frame saves
// integers that once had a gap among them. In a column of integers, so are "7.00" and "7e+00".
func (d *dialect) asID(f field, column int) ([]byte, error) {
	if f.quoted {
		if d.escaped && escapedFormula.Match(f.text) {
			return toUTF8(f.text[1:]), nil
		}
		return toUTF8(f.text), nil
	}
	if whole, ok := bytes.CutSuffix(f.text, []byte(".0")); ok && isInteger(whole) {
		return whole, nil
	}
	if d.profile.hasIntegers(column) && !isInteger(f.text) {
		if whole, isExact := integerOf(f.text); whole != nil && !isExact {
			return nil, fmt.Errorf("%s has lost digits, so it cannot be a vertex ID; save the IDs in full, or in quotes if they are names", f.text)
		} else if whole != nil {
			return whole, nil
		}
	}
	return toUTF8(f.text), nil
}

// spellsInteger reports whether text is an integer without a leading zero, or a float that is whole.
func spellsInteger(text []byte) bool {
	if isInteger(text) {
		return len(text) == 1 || text[0] != '0'
	}
	whole, _ := integerOf(text)
	return whole != nil
}

// integerOf returns the digits of a printed float that is whole, or nil. It is not exact if the
// printer must have rounded it.
func integerOf(text []byte) (whole []byte, isExact bool) {
	parts := printedFloat.FindSubmatch(text)
	if parts == nil {
		return nil, false
	}
	sign, fraction := parts[1], bytes.TrimRight(parts[3], "0")
	exponent, _ := strconv.Atoi(string(parts[4]) + string(parts[5])) // none is 0
	if len(fraction) > exponent {
		return nil, false
	}
	digits := fmt.Appendf(nil, "%s%s%s", parts[2], fraction, bytes.Repeat([]byte("0"), exponent-len(fraction)))
	x, err := strconv.ParseUint(string(digits), 10, 64)
	if err == nil && x == 0 {
		return []byte("0"), true
	}
	// Spreadsheets and formats such as %g round to six digits. R is exact, and takes an exponent
	// only where that is shorter. Java is exact, and gives its exponent no sign.
	const exactFloats, roundedDigits = 1 << 53, 5
	mayRound := bytes.Contains(text, []byte("E+")) || bytes.Contains(text, []byte("e+")) && len(text)-len(sign) > len(digits)
	isRounded := mayRound && len(parts[3]) < exponent && 1+len(fraction) >= roundedDigits
	return fmt.Appendf(nil, "%s%d", sign, x), err == nil && x <= exactFloats && !isRounded
}
