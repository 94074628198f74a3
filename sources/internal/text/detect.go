package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"streamrun/sources/internal/columns"
)

const (
	sampleRows = 200
	// maxTitleRows is how far down a header may stand.
	maxTitleRows = 12
)

var formatNames = map[byte]string{',': "CSV", '\t': "TSV", blanks: "edge list"}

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

// detect infers the dialect from the head, which may be the whole input.
func detect(head []byte, whole bool, options Options) (dialect, error) {
	d := dialect{eol: '\n', comments: "#%", delimiter: options.Delimiter, decimal: options.Decimal}
	d.escaped = bytes.HasPrefix(head, []byte(utf8Mark))
	if options.Comments != nil {
		d.comments, d.commentsGiven = *options.Comments, true
	}
	if bytes.Count(head, []byte("\r")) > 2*bytes.Count(head, []byte("\n")) {
		d.eol = '\r'
	}
	lines := splitLines(head, d.eol, whole)
	uncommented := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return d.isMarked(trim(l.text)) })
	switch {
	case len(lines) == 0 && !whole && isArrayOfRows(head):
		return d, errNotJSONLines
	case len(lines) == 0 && !whole:
		return d, errors.New("unknown format: no line ends in its first 256 KiB")
	case len(lines) == 0:
		d.format, d.delimiter = "empty", blanks
		return d, nil
	case isMatrixMarket(lines):
		return d, d.detectMatrixMarket(lines, options.Directed)
	case isDIMACS(lines):
		return d, d.detectDIMACS(lines)
	case options.Delimiter == 0 && len(uncommented) > 0 && isJSON(uncommented[0].text):
		return d, d.detectJSON(uncommented)
	case bytes.HasPrefix(lines[0].text, []byte("<?xml")) || bytes.HasPrefix(bytes.ToLower(lines[0].text), []byte("<!doctype")):
		return d, errors.New("unsupported format: it is XML or HTML")
	}
	return d, d.detectDelimited(head, lines, whole, options)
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

func (d *dialect) startAt(l line)    { d.dataStart, d.dataLine = l.start, l.number-1 }
func (d *dialect) startAfter(l line) { d.dataStart, d.dataLine = l.end, l.number }

func (d *dialect) detectDelimited(head []byte, lines []line, whole bool, options Options) error {
	d.startAt(lines[0])
	// A spreadsheet may announce its delimiter.
	if hint, ok := bytes.CutPrefix(bytes.TrimRight(lines[0].text, "\r"), []byte("sep=")); ok && len(hint) == 1 {
		d.startAfter(lines[0])
		d.delimiter, lines = cmp.Or(d.delimiter, hint[0]), lines[1:]
	}
	if d.delimiter == 0 {
		d.delimiter = d.chooseDelimiter(head, lines)
	}
	d.format = cmp.Or(formatNames[d.delimiter], fmt.Sprintf("text separated by %q", d.delimiter))
	rows, multiline := d.rows(head, lines, d.delimiter)
	d.multiline = multiline
	if len(rows) == 0 {
		return d.detectWithoutRows(head, lines, whole, options)
	}

	if options.Header == nil && whole && d.detectCounts(rows, lines) {
		rows = rows[1:]
	}
	header := findHeader(rows, options)
	if title := max(header, titleRows(rows, header)); title > 0 {
		d.remarks = append(d.remarks, fmt.Sprintf("title above line %d skipped", rows[title].number))
		d.startAt(rows[title].line)
		rows = rows[title:]
	}
	if header >= 0 {
		d.names = cells(rows[0].fields)
		if len(rows) > 1 { // a header's trailing delimiter makes no column
			d.names = d.names[:max(len(filled(rows[0].fields)), min(len(d.names), len(filled(rows[1].fields))))]
		}
		d.startAfter(rows[0].line)
		rows = rows[1:]
	} else {
		d.nameFromComment(lines, rows, options)
	}
	d.profile = profileOf(slices.DeleteFunc(rows, func(r row) bool { return d.isHeader(r.fields) }))
	return nil
}

// detectWithoutRows settles a head with nothing but comments or broken quotes.
func (d *dialect) detectWithoutRows(head []byte, lines []line, whole bool, options Options) error {
	if options.Delimiter == 0 { // the comments may be rows
		d.delimiter = (&dialect{commentsGiven: true}).chooseDelimiter(head, lines)
	}
	for _, l := range lines {
		fields, err := split(nil, l.text, d.delimiter)
		if err != nil && !d.isMarked(trim(l.text)) {
			return &lineError{l.number, err}
		}
		d.names = columns.Unnamed(len(fields))
		if _, err := d.skips(l.text); err != nil {
			return &lineError{l.number, err}
		}
	}
	if d.names = nil; !whole {
		return errors.New("no row is in its first 256 KiB")
	}
	return nil
}

// rows splits the first records under a delimiter, leaving out comments.
func (d *dialect) rows(head []byte, lines []line, delimiter byte) (rows []row, multiline bool) {
	for i := 0; i < len(lines) && len(rows) < sampleRows; i++ {
		l := lines[i]
		if d.isMarked(trim(l.text)) {
			continue
		}
		fields, err := split(nil, l.text, delimiter)
		for errors.Is(err, errOpenQuote) && i+1 < len(lines) {
			if i++; bytes.IndexByte(lines[i].text, '"') >= 0 {
				l.end, multiline = lines[i].end, true
				fields, err = split(nil, head[l.start:lines[i].start+int64(len(lines[i].text))], delimiter)
			}
		}
		if err == nil && len(filled(fields)) > 0 {
			rows = append(rows, row{l, fields})
		}
	}
	return rows, multiline
}

// chooseDelimiter picks the delimiter that gives the most rows equally many
// fields. Blanks come last, because names contain them, unless they yield
// nothing but numbers: then tabs and spaces are mixed, or commas are decimal.
func (d *dialect) chooseDelimiter(head []byte, lines []line) byte {
	best, bestAgreeing := byte(blanks), 0
	for _, delimiter := range []byte{'\t', ';', ',', '|', blanks} {
		rows, _ := d.rows(head, lines, delimiter)
		width, agreeing := commonWidth(rows)
		if width < 2 {
			continue
		}
		if agreeing > bestAgreeing || agreeing == bestAgreeing && delimiter == blanks && allNumbers(rows[len(rows)-1].fields) {
			best, bestAgreeing = delimiter, agreeing
		}
	}
	return best
}

// commonWidth returns the most frequent number of fields, and its frequency.
func commonWidth(rows []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		n := len(r.fields)
		if counts[n]++; counts[n] >= count {
			width, count = n, counts[n]
		}
	}
	return width, count
}

func allNumbers(fields []field) bool {
	return !slices.ContainsFunc(fields, func(f field) bool { return !f.isNumber() })
}

// findHeader returns the index of the header row, or -1.
func findHeader(rows []row, options Options) int {
	if options.Header != nil && !*options.Header {
		return -1
	}
	width, _ := commonWidth(rows)
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		if options.Columns.Recognises(cells(r.fields)) {
			return i
		}
		if len(r.fields) == width && len(filled(r.fields)) > 1 && slices.ContainsFunc(r.fields, field.isNumber) {
			break // data has begun
		}
	}
	first := titleRows(rows, -1)
	if options.Header != nil || headsNumbers(rows[first].fields, rows[first+1:]) {
		return first
	}
	return -1
}

// titleRows counts the rows at the top that are narrower or wider than the
// table and are not numbers, unless a header has settled that.
func titleRows(rows []row, header int) (n int) {
	width, _ := commonWidth(rows)
	for header < 0 && n < min(len(rows)-1, maxTitleRows) {
		fields := rows[n].fields
		if len(fields) == width && len(filled(fields)) >= min(2, width) || fields[0].isNumber() || !headsNumbers(fields[:1], rows[min(len(rows)-1, n+2):]) {
			break
		}
		n++
	}
	return n
}

// headsNumbers reports whether a row has words above numbers, as only a header
// does. A number in it makes it data, though its ID is the odd one out.
func headsNumbers(first []field, rest []row) bool {
	if slices.ContainsFunc(first, field.isNumber) {
		return false
	}
	below := profileOf(rest)
	for column, f := range first {
		if !f.isMissing() && below.isNumeric(column) {
			return true
		}
	}
	return false
}

// nameFromComment takes the names from a header that is commented out, as in
// SNAP files, and otherwise leaves the columns unnamed.
func (d *dialect) nameFromComment(lines []line, rows []row, options Options) {
	width := len(filled(rows[0].fields))
	if slices.ContainsFunc(rows, func(r row) bool { return len(filled(r.fields)) == len(rows[0].fields) }) {
		width = len(rows[0].fields)
	}
	d.names = columns.Unnamed(width)
	i := slices.IndexFunc(lines, func(l line) bool { return l.number == rows[0].number })
	if i == 0 || options.Header != nil || !d.isMarked(trim(lines[i-1].text)) {
		return
	}
	fields, err := split(nil, bytes.TrimLeft(trim(lines[i-1].text), d.comments+"/ \t"), d.delimiter)
	if err == nil && len(fields) == width && options.Columns.Recognises(cells(fields)) {
		d.names = cells(fields)
		d.startAfter(lines[i-1])
	}
}

func cells(fields []field) []string {
	texts := make([]string, len(fields))
	for i, f := range fields {
		texts[i] = string(trim(toUTF8(f.text)))
	}
	return texts
}
