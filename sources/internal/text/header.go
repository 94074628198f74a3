package text

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"streamrun/sources/internal/columns"
)

// maxTitleRows is how far down a header may stand.
const maxTitleRows = 12

var errDoubtfulHeader = errors.New("this could be a header or not; choose with --header yes or --header no")

// findHeader returns the index of the header row, or -1.
func findHeader(rows []row, options Options) (int, error) {
	if options.Header != nil && !*options.Header {
		return -1, nil
	}
	width, _ := commonWidth(rows)
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		if options.Columns.Recognises(cells(r.fields)) && (options.Header != nil || !isOneOfASeries(r, rows[i+1:])) {
			return i, nil
		}
		if len(r.fields) == width && len(filled(r.fields)) > 1 && slices.ContainsFunc(r.fields, field.isNumber) {
			break // data has begun
		}
	}
	if first, rest := rows[0], rows[1:]; lacksOneName(first, rest) && areLabels(rest) {
		switch names := cells(first.fields); {
		case options.Header != nil || !slices.ContainsFunc(first.fields, isBare) || arePlaceholders(names) || areColumnWords(names):
			return 0, nil
		case len(names) > 1 && !slices.ContainsFunc(first.fields, field.isNumber) && countsUp(rest): // or a title?
			return 0, &lineError{first.number, errDoubtfulHeader}
		}
	}
	i := titleRows(rows, -1)
	first, rest := rows[i], rows[i+1:]
	if options.Header != nil || headsNumbers(first.fields, rest) || headsLabels(first, rest) || numbersTheColumns(first.fields, rest) {
		return i, nil
	}
	if isHeader, err := headsWords(first, rest); isHeader || err != nil {
		return i, err
	}
	return -1, nil
}

func isBare(f field) bool { return !f.quoted }

func arePlaceholders(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !columns.IsPlaceholder(name) || isInteger([]byte(name)) })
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

// lacksOneName reports whether the rows have one field more than the first, as under R's headers.
func lacksOneName(first row, rest []row) bool {
	width := len(first.fields) + 1
	return slices.ContainsFunc(rest, func(r row) bool { return len(filled(r.fields)) == width }) &&
		!slices.ContainsFunc(rest, func(r row) bool { return len(r.fields) != width && !slices.Equal(cells(r.fields), cells(first.fields)) })
}

// areLabels reports whether the first column could label the rows. Files that were joined start their labels anew.
func areLabels(rows []row) bool {
	seen := map[string]bool{}
	for _, r := range rows {
		if len(r.fields) != len(rows[0].fields) {
			clear(seen)
			continue
		}
		label := string(r.fields[0].text)
		if seen[label] || label == "" {
			return false
		}
		seen[label] = true
	}
	return len(rows) > 0
}

// countsUp reports whether the first column numbers the rows, from 0 or 1.
func countsUp(rows []row) bool {
	from := func(first int) bool {
		for i, r := range rows {
			if string(r.fields[0].text) != strconv.Itoa(first+i) {
				return false
			}
		}
		return len(rows) > 0
	}
	return from(0) || from(1)
}

// headsLabels reports whether a row has a blank above row labels, and names beside that.
func headsLabels(first row, rest []row) bool {
	names := first.fields[1:]
	if !isEmpty(first.fields[0]) || len(rest) == 0 || !rest[0].fields[0].quoted && !rest[0].fields[0].isNumber() {
		return false
	}
	return countsFromZero(names) || !slices.ContainsFunc(names, func(f field) bool { return isEmpty(f) || isBare(f) && f.isNumber() })
}

func countsFromZero(fields []field) bool {
	for i, f := range fields {
		if string(f.text) != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// numbersTheColumns reports whether a row is 0,1,2, as pandas heads columns that have no names, and is
// unlike the rows below: their ends are names, or a column has decimal points throughout.
func numbersTheColumns(first []field, rest []row) bool {
	below := profileOf(rest)
	if len(first) < 2 || len(below) < 2 || !countsFromZero(first) {
		return false
	}
	hasPoints := func(column int) bool {
		return below.isNumeric(column) && !slices.ContainsFunc(rest, func(r row) bool {
			return column >= len(r.fields) || !bytes.ContainsAny(r.fields[column].text, ".eE")
		})
	}
	areNames := !below[0].numbers && !below[1].numbers
	// A whole length above a few others that are not may be chance.
	return areNames || hasPoints(0) && hasPoints(1) || len(first) > 2 && len(rest) > fewRows && hasPoints(2)
}

// doubtsWithoutHeader names what pandas may have written, where the text cannot tell it from edges.
func doubtsWithoutHeader(rows []row, options Options) (remarks []string) {
	first := rows[0].fields
	if len(first) < 3 || options.Format == AnyTable {
		return nil
	}
	if countsFromZero(first) && options.Header == nil {
		remarks = append(remarks, "first line taken as an edge (if it numbers the columns, --header yes skips it)")
	}
	if len(rows) > fewRows && isBare(first[0]) && countsUp(rows) && options.Columns.Src == "" {
		remarks = append(remarks, "first column taken as the sources (if it numbers the rows, give --src 2 --dst 3)")
	}
	return remarks
}

// columnWord matches, in lower case, what people call the ends of edges.
var columnWord = regexp.MustCompile(`^(protein|gene|node|vertex|id|name|user|item|movie|product|person|author|actor|paper|page|city|airport|station|` +
	`stop|word|term|entity|concept|drug|disease|species|interactor|partner|account|address|parent|child|follower|followee|followed|friend|` +
	`sender|receiver|recipient|caller|callee|citing|cited|head|tail|subject|object|regulator|tf|bait|prey|predator|buyer|seller|` +
	`winner|loser|employee|manager|source|target|src|dst|origin|destination)s?([ _.-]?(id|name|symbol))?([ _.-]?[12ab])?$`)

func areColumnWords(names []string) bool {
	return len(names) > 1 && columnWord.MatchString(strings.ToLower(names[0])) && columnWord.MatchString(strings.ToLower(names[1]))
}

// ends returns the first two fields of the rows that do not repeat first.
func ends(first row, rest []row) (all []field) {
	for _, r := range rest {
		if !slices.Equal(cells(r.fields), cells(first.fields)) {
			all = append(all, r.fields[:min(2, len(r.fields))]...)
		}
	}
	return all
}

// isOneOfASeries reports whether a row such as "v1 v2" is an edge among others such as "v2 v3".
func isOneOfASeries(first row, rest []row) bool {
	isOfStem := func(stem string) func(field) bool {
		return func(f field) bool {
			own, suffix := columns.StemOf(string(f.text))
			return own == stem && suffix != ""
		}
	}
	stem, _ := columns.StemOf(string(first.fields[0].text))
	isPair := len(first.fields) > 1 && isOfStem(stem)(first.fields[0]) && isOfStem(stem)(first.fields[1])
	return isPair && stem != "" && !headsNumbers(first.fields, rest) && slices.ContainsFunc(ends(first, rest), isOfStem(stem))
}

// headsWords reports whether a row of words is the header of other words.
func headsWords(first row, rest []row) (bool, error) {
	// A shorter stem, as in a1 and a2, is not a word. Fewer codes could be chance.
	const leastStem, leastCodes = 3, 10
	names, below := cells(first.fields), ends(first, rest)
	recurs := slices.ContainsFunc(below, func(f field) bool { return slices.Contains(names[:min(2, len(names))], string(f.text)) })
	if len(below) == 0 || recurs || slices.ContainsFunc(first.fields, field.isNumber) || isOneOfASeries(first, rest) {
		return false, nil
	}
	if areColumnWords(names) && !areColumnWords(cells(rest[0].fields)) {
		return true, nil
	}
	lacksDigits := func(f field) bool { return !bytes.ContainsAny(f.text, "0123456789") }
	isAboveCodes := len(below) >= leastCodes && !slices.ContainsFunc(below, lacksDigits) && !strings.ContainsAny(strings.Join(names, ""), "0123456789")
	isPair := func(r row) bool {
		return len(r.fields) > 1 && len(columns.PairStem(string(r.fields[0].text), string(r.fields[1].text))) >= leastStem
	}
	if isAboveCodes || isPair(first) && !isPair(rest[0]) {
		return false, &lineError{first.number, errDoubtfulHeader}
	}
	return false, nil
}

func (d *dialect) nameFromHeader(header row, rows []row) error {
	d.names = cells(header.fields)
	if len(rows) > 0 { // a header's trailing delimiter makes no column
		d.names = d.names[:max(len(filled(header.fields)), min(len(d.names), len(filled(rows[0].fields))))]
	}
	d.header = d.names
	if lacksOneName(header, rows) {
		if !areLabels(rows) {
			return &lineError{header.number, fmt.Errorf("the header has %d names and the rows %d fields, of which the first is no row label; add the missing name", len(d.names), len(d.names)+1)}
		}
		d.names = append([]string{columns.RowIndex}, d.names...)
	}
	return nil
}

// nameFromComment takes the names from a header that is commented out, as in
// SNAP files, and otherwise leaves the columns unnamed.
func (d *dialect) nameFromComment(lines []line, rows []row, options Options) {
	width := len(filled(rows[0].fields))
	if slices.ContainsFunc(rows, func(r row) bool { return len(filled(r.fields)) == len(rows[0].fields) }) {
		width = len(rows[0].fields)
	}
	if options.Columns.Op != "" { // a removal may end early
		for _, r := range rows {
			width = max(width, len(filled(r.fields)))
		}
	}
	d.names = columns.Unnamed(width)
	// R quotes the labels that it gives the rows, and not the numbers beside them.
	if first := rows[0].fields; width > 2 && first[0].quoted && isBare(first[1]) && first[1].isNumber() && countsUp(rows) {
		d.names[0] = columns.RowIndex
	}
	i := slices.IndexFunc(lines, func(l line) bool { return l.number == rows[0].number })
	if i <= 0 || options.Header != nil || !d.isMarked(trim(lines[i-1].text)) {
		return
	}
	fields, err := split(nil, bytes.TrimLeft(trim(lines[i-1].text), d.comments+"/ \t"), d.delimiter)
	if err == nil && len(fields) == width && options.Columns.Recognises(cells(fields)) {
		d.names, d.header = cells(fields), cells(fields)
		d.startAfter(lines[i-1])
	}
}

// Habits are what one part of a data set shows of how all are written.
type Habits struct {
	Names     []string
	Delimiter byte
}

// fits reports whether rows are a further part, without a header of their own.
func (s *Habits) fits(d *dialect, rows []row, options Options) bool {
	if s == nil || s.Delimiter != d.delimiter {
		return false
	}
	first, names := rows[0], cells(rows[0].fields)
	isAsWide := len(first.fields) >= len(s.Names) && len(filled(first.fields)) <= len(s.Names)
	if !isAsWide || slices.Equal(names[:len(s.Names)], s.Names) {
		return false
	}
	// Even where all should have a header, numbers make none.
	if slices.ContainsFunc(first.fields, field.isNumber) && !headsLabels(first, rows[1:]) && options.Header != nil {
		return true
	}
	header, err := findHeader(rows, options)
	return header < 0 && titleRows(rows, header) == 0 || err != nil
}
