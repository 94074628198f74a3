package text

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// sampleRows is how many rows decide what the columns hold.
const sampleRows = 200

// A head is the start of an input, in UTF-8, from which its format is told.
type head struct {
	Options
	text  []byte
	eol   byte
	lines []line
	// whole says that the input ends here. Its size is in bytes, and 0 if unknown.
	whole bool
	size  int64
	// isRecoded says that the input was in another encoding.
	isRecoded bool
}

// A line is a line of the head that is not blank.
type line struct {
	text       []byte
	number     int   // from 1
	start, end int64 // end is where the next line starts
}

// A row is a record of the head.
type row struct {
	line
	fields []field
}

func newHead(text []byte, whole bool, options Options) *head {
	h := &head{Options: options, text: text, eol: '\n', whole: whole}
	if bytes.Count(text, []byte("\r")) > 2*bytes.Count(text, []byte("\n")) {
		h.eol = '\r'
	}
	h.lines = splitLines(text, h.eol, whole)
	return h
}

func splitLines(head []byte, eol byte, whole bool) (lines []line) {
	start := len(head) - len(bytes.TrimPrefix(head, []byte(utf8Mark)))
	for number := 1; start < len(head); number++ {
		text, _, ended := bytes.Cut(head[start:], []byte{eol})
		if !ended && !whole {
			break
		}
		end := min(start+len(text)+1, len(head))
		if len(trim(text)) > 0 {
			lines = append(lines, line{text, number, int64(start), int64(end)})
		}
		start = end
	}
	return lines
}

// statements returns the lines that start with none of the marks.
func (h *head) statements(marks string) []line {
	return slices.DeleteFunc(slices.Clone(h.lines), func(l line) bool { return strings.IndexByte(marks, trim(l.text)[0]) >= 0 })
}

// firstStatement returns the first of [head.statements], or else an empty line.
func (h *head) firstStatement(marks string) line {
	for _, l := range h.lines {
		if strings.IndexByte(marks, trim(l.text)[0]) < 0 {
			return l
		}
	}
	return line{}
}

func (l line) words() []string { return strings.Fields(strings.ToLower(string(l.text))) }

// counts returns words as numbers, or nil unless all are whole and not negative.
func counts(words []string) (numbers []int64) {
	for _, word := range words {
		x, err := strconv.ParseUint(word, 10, 63)
		if err != nil {
			return nil
		}
		numbers = append(numbers, int64(x))
	}
	return numbers
}

func cells(fields []field) []string {
	texts := make([]string, len(fields))
	for i, f := range fields {
		texts[i] = string(trim(toUTF8(f.text)))
	}
	return texts
}
