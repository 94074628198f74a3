package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"streamrun/sources/internal/columns"
)

var delimitedNames = map[byte]string{',': "CSV", '\t': "TSV", blanks: "edge list"}

// konectBipartite matches the first line of KONECT's files whose two sides both count from 1.
var konectBipartite = regexp.MustCompile(`^\s*%\s*bip\b`)

func (d *dialect) prepareDelimited(h *head) (err error) {
	if len(h.lines) == 0 {
		return errLongFirstLine
	}
	d.isBipartite = konectBipartite.Match(h.lines[0].text)
	lines := d.findDelimiter(h)
	d.format = cmp.Or(delimitedNames[d.delimiter], fmt.Sprintf("text separated by %q", d.delimiter))
	var rows []row
	rows, d.multiline = d.rows(h.text, lines, d.delimiter)
	if len(rows) == 0 {
		return d.detectWithoutRows(h.text, lines, h.whole, h.Options)
	}
	if h.Sibling.fits(d, rows, h.Options) {
		d.names = h.Sibling.Names
		d.header = h.Sibling.Names
		d.remarks = append(d.remarks, "with the header of another part")
	} else if rows, err = d.findTop(h, rows); err != nil {
		return err
	}
	d.profile = profileOf(slices.DeleteFunc(rows, func(r row) bool { return d.isHeader(r.fields) }))
	return nil
}

// findDelimiter returns the lines below any that announces it.
func (d *dialect) findDelimiter(h *head) []line {
	lines := h.lines
	d.startAt(lines[0])
	if hint, ok := bytes.CutPrefix(bytes.TrimRight(lines[0].text, "\r"), []byte("sep=")); ok && len(hint) == 1 { // a spreadsheet's
		d.startAfter(lines[0])
		d.delimiter = cmp.Or(d.delimiter, hint[0])
		lines = lines[1:]
	}
	if d.delimiter == 0 && h.Format == "tsv" {
		d.delimiter = '\t'
	}
	if d.delimiter == 0 {
		d.delimiter = d.chooseDelimiter(h.text, lines)
	}
	return lines
}

// findTop settles what stands above the data, and returns the rows below that.
func (d *dialect) findTop(h *head, rows []row) ([]row, error) {
	if h.Format != AnyTable {
		sizes, err := d.detectSizes(h, rows)
		if err != nil {
			return nil, err
		}
		if sizes > 0 && len(rows) > sizes {
			d.startAfter(rows[sizes-1].line)
			d.nameFromComment(nil, rows[sizes:], h.Options)
			return rows[sizes:], nil
		}
	}
	header, err := findHeader(rows, h.Options)
	if err != nil {
		return nil, err
	}
	if title := max(header, titleRows(rows, header)); title > 0 {
		d.remarks = append(d.remarks, fmt.Sprintf("title above line %d skipped", rows[title].number))
		d.startAt(rows[title].line)
		rows = rows[title:]
	}
	if header < 0 {
		d.nameFromComment(h.lines, rows, h.Options)
		if d.header == nil {
			d.remarks = append(d.remarks, doubtsWithoutHeader(rows, h.Options)...)
		}
		return rows, nil
	}
	d.startAfter(rows[0].line)
	return rows[1:], d.nameFromHeader(rows[0], rows[1:])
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
	d.names = nil
	if !whole {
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
			i++
			if bytes.IndexByte(lines[i].text, '"') >= 0 {
				l.end = lines[i].end
				multiline = true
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
			best = delimiter
			bestAgreeing = agreeing
		}
	}
	return best
}

// commonWidth returns the most frequent number of fields, and its frequency.
func commonWidth(rows []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		n := len(r.fields)
		counts[n]++
		if counts[n] >= count {
			width = n
			count = counts[n]
		}
	}
	return width, count
}

func allNumbers(fields []field) bool {
	return !slices.ContainsFunc(fields, func(f field) bool { return !f.isNumber() })
}
