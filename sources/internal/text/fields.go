package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"
	"unsafe"

	"streamrun/sources/internal/records"
)

// blanks, as a delimiter, is any run of spaces and tabs.
const blanks = ' '

var (
	errOpenQuote  = errors.New("a quoted field is never closed")
	errAfterQuote = errors.New("text follows a closing quote")
	errNoLength   = fmt.Errorf("the length %w", records.ErrMissing)
)

// A field is a cell's text, without quotes or surrounding blanks.
type field struct {
	text   []byte
	quoted bool
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\r' }

// trim removes blanks, including the no-break spaces of pasted text.
func trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0] > ' ' && text[0] < 0x80 && text[n-1] > ' ' && text[n-1] < 0x80 {
		return text
	}
	return bytes.Trim(text, " \t\r\u00a0\ufeff")
}

// split appends the fields of a record to fields.
func split(fields []field, record []byte, delimiter byte) ([]field, error) {
	skipBlanks := func() {
		for len(record) > 0 && isBlank(record[0]) && (record[0] != delimiter || delimiter == blanks) {
			record = record[1:]
		}
	}
	for {
		skipBlanks()
		if delimiter == blanks && len(record) == 0 {
			return fields, nil
		}
		var f field
		if len(record) > 0 && record[0] == '"' {
			f.text, record, f.quoted = unquote(record)
			if !f.quoted {
				return fields, errOpenQuote
			}
			if delimiter != blanks {
				skipBlanks()
			}
			if len(record) > 0 && record[0] != delimiter && !isBlank(record[0]) {
				return fields, errAfterQuote
			}
		} else {
			end := 0
			for end < len(record) && record[end] != delimiter && (delimiter != blanks || !isBlank(record[end])) {
				end++
			}
			f.text = trim(record[:end])
			record = record[end:]
		}
		fields = append(fields, f)
		if len(record) == 0 {
			return fields, nil
		}
		record = record[1:]
	}
}

// unquote takes a quoted field off the front of record.
func unquote(record []byte) (text, rest []byte, closed bool) {
	escaped := false
	for end := 1; ; end += 2 {
		next := bytes.IndexByte(record[end:], '"')
		if next < 0 {
			return nil, nil, false
		}
		end += next
		if end+1 < len(record) && record[end+1] == '"' {
			escaped = true
			continue
		}
		text = record[1:end]
		if escaped {
			text = bytes.ReplaceAll(text, []byte(`""`), []byte(`"`))
		}
		return text, record[end+1:], true
	}
}

func isInteger(text []byte) bool {
	text = bytes.TrimPrefix(text, []byte("-"))
	for _, b := range text {
		if b < '0' || b > '9' {
			return false
		}
	}
	return len(text) > 0
}

// isMissing recognises the ways in which tools write a missing number.
func (f field) isMissing() bool {
	switch string(f.text) {
	case "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "<NA>", `\N`:
		return !f.quoted
	}
	return len(f.text) == 0
}

var (
	numberPattern = regexp.MustCompile(`^[-+]?(\d[\d.,]*\d|\d+\.?|[.,]\d+)([eE][-+]?\d+)?$`)
	// These match numbers whose digits are grouped in thousands.
	groupedBy = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
	}
)

func (f field) isNumber() bool { return isInteger(f.text) || numberPattern.Match(f.text) }

// markOf returns the decimal mark that a number's spelling proves, or 0.
func markOf(text []byte) byte {
	last := bytes.LastIndexAny(text, ".,")
	switch {
	case last < 0:
		return 0
	case !groupedBy[text[last]].Match(text):
		return text[last]
	case bytes.IndexAny(text, ".,") == last: // like 1,234
		return 0
	}
	return otherMark(text[last])
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

func isASCII(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b >= utf8.RuneSelf })
}

var groupedBySpaces = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\p{Zs}\d{3})+([.,]\d*)?$`)

// ungroup removes the spaces from a number such as "1 234,5".
func ungroup(text []byte) []byte {
	if groupedBySpaces.Match(text) {
		return bytes.Join(bytes.Fields(text), nil)
	}
	return text
}

// parseLength reads a number with the given decimal mark. If that is 0, a point
// is a decimal point, and a comma must speak for itself.
func parseLength(text []byte, mark byte) (float64, error) {
	if len(text) == 0 {
		return 0, errNoLength
	}
	if bytes.IndexByte(text, ' ') >= 0 || !isASCII(text) {
		text = ungroup(text)
	}
	plain := text
	if mark == ',' || bytes.IndexByte(text, ',') >= 0 {
		if mark == 0 {
			mark = markOf(text)
			if mark == 0 {
				return 0, fmt.Errorf("the comma in %q could mark decimals or thousands; choose with --decimal comma or --decimal point", text)
			}
		}
		if grouping := otherMark(mark); groupedBy[grouping].Match(text) {
			plain = bytes.ReplaceAll(plain, []byte{grouping}, nil)
		} else if bytes.IndexByte(text, grouping) >= 0 {
			return 0, fmt.Errorf("the length %q is not a number with the decimal mark %q; see --decimal", text, mark)
		}
		plain = bytes.ReplaceAll(plain, []byte{','}, []byte{'.'})
	}
	length, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(plain), len(plain)), 64)
	if err != nil && !math.IsInf(length, 0) {
		return 0, fmt.Errorf("the length %.40q is not a number", text)
	}
	return length, nil
}
