package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// A dialect is how one input spells its rows.
type dialect struct {
	format  string
	remarks []string // guesses that the user should hear of

	eol, delimiter byte
	decimal        byte // 0 if unknown
	comments       string
	// commentsGiven says that the user chose comments, so nothing is in doubt.
	commentsGiven bool
	// escaped says that quoted IDs may have the apostrophe of spreadsheet output.
	escaped   bool
	multiline bool // quoted fields hold line breaks

	// names are the columns', and header those that the file spells out, if any.
	names, header []string
	dataStart     int64 // in bytes of UTF-8
	dataLine      int   // the lines before dataStart
	profile       profile
	// constants are the fields that follow a row's own.
	constants []field
	// opColumn is set if the rows are a log of changes.
	opColumn *int
	// hasFixedEnds says that the first two columns are the ends, whatever the others are called.
	hasFixedEnds bool
	// isBipartite says that the file declares its two sides to be apart.
	isBipartite bool

	// Rows are delimited, unless one of these three is set. With splitLine, each line is a row.
	isJSON    bool
	splitLine func(fields []field, line []byte) ([]field, error)
	// walk reads a format in which a line's meaning depends on those before it.
	walk func(*scanner, *emitter) error

	// tag is the first field of every row, as "a" is in DIMACS.
	tag string
	// declared is the size that the file's header promises, if any.
	declared *declaration
	mirrored bool // each row stands for both directions
}

func newDialect(h *head) dialect {
	d := dialect{eol: h.eol, comments: "#%", delimiter: h.Delimiter, decimal: h.Decimal, escaped: bytes.HasPrefix(h.text, []byte(utf8Mark))}
	if h.Comments != nil {
		d.comments = *h.Comments
		d.commentsGiven = true
	}
	return d
}

// fix settles a format that has its own comment marks and columns, and blanks between its fields.
func (d *dialect) fix(format, comments string, names ...string) {
	d.format = format
	d.delimiter = blanks
	d.comments = comments
	d.commentsGiven = true
	d.names = names
}

func (d *dialect) startAt(l line) {
	d.dataStart = l.start
	d.dataLine = l.number - 1
}
func (d *dialect) startAfter(l line) {
	d.dataStart = l.end
	d.dataLine = l.number
}

// A lineError is a fault in the head of the input.
type lineError struct {
	line int
	error
}

// isMarked reports whether a line starts as a comment does.
func (d *dialect) isMarked(line []byte) bool {
	return len(line) > 0 && strings.IndexByte(d.comments, line[0]) >= 0 ||
		!d.commentsGiven && bytes.HasPrefix(line, []byte("//"))
}

// skips reports whether a line is blank or a comment. A line that could as well
// be a row, with an ID such as a hashtag, is an error.
func (d *dialect) skips(line []byte) (bool, error) {
	line = trim(line)
	if !d.isMarked(line) {
		return len(line) == 0, nil
	}
	if d.commentsGiven {
		return true, nil
	}
	fields, _ := split(nil, line, d.delimiter) // a bad quote leaves too few
	if len(fields) != len(d.names) || len(fields) < 2 {
		return true, nil
	}
	name := bytes.TrimLeft(fields[0].text, d.comments+"/")
	if len(name) == 0 || isBlank(name[0]) || isInteger(name) && d.profile.isNumeric(0) {
		return true, nil
	}
	for i, f := range fields[1:] {
		if d.profile.isNumeric(i+1) && !f.isNumber() {
			return true, nil
		}
	}
	return false, fmt.Errorf("%.40q could be a comment or a row; choose with --comments '%c' or --comments none", line, line[0])
}

func isEmpty(f field) bool { return len(f.text) == 0 }

// filled returns the fields up to the last that is not empty.
func filled(fields []field) []field {
	for len(fields) > 0 && isEmpty(fields[len(fields)-1]) {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// conform returns a record's fields, one per column, or nil if it is no row.
func (d *dialect) conform(fields []field) ([]field, error) {
	if d.tag != "" {
		if len(fields) == 0 || string(fields[0].text) != d.tag {
			return nil, fmt.Errorf("expected a line that starts with %q", d.tag)
		}
		fields = fields[1:]
	} else if len(filled(fields)) == 0 {
		return nil, nil
	}
	// Files that were joined end to end repeat their header.
	if d.isHeader(fields) {
		return nil, nil
	}
	for len(fields) < len(d.names) && d.isRemoval(fields) { // it needs no length
		fields = append(fields, field{})
	}
	if n := len(d.names); len(fields) < n || len(filled(fields)) > n {
		return nil, fmt.Errorf("expected %d fields, as in the first row, but found %d%s", n, len(fields), d.widthAdvice())
	}
	fields = fields[:len(d.names)]
	if d.isOtherHeader(fields) {
		return nil, errors.New("this is a header with other columns than the rows above; give the files that were joined here one by one")
	}
	return append(fields, d.constants...), nil
}

func (d *dialect) isRemoval(fields []field) bool {
	if d.opColumn == nil || *d.opColumn >= len(fields) {
		return false
	}
	op, err := records.ParseOp(fields[*d.opColumn].text)
	return err == nil && op == records.Delete
}

func (d *dialect) widthAdvice() string {
	if d.header != nil || d.declared != nil || d.splitLine != nil {
		return ""
	}
	return "; if each line lists a vertex's neighbours, give --format adjacency-list or --format metis"
}

func (d *dialect) isHeader(fields []field) bool {
	return d.header != nil && len(fields) >= len(d.header) && len(filled(fields)) <= len(d.header) &&
		slices.EqualFunc(fields[:len(d.header)], d.header, func(f field, name string) bool { return string(f.text) == name })
}

// isOtherHeader reports whether a row names the ends, where it has the header's words or stands among numbers.
func (d *dialect) isOtherHeader(fields []field) bool {
	if len(fields) < 2 || len(fields[0].text) > 0 && fields[0].text[0] <= '9' {
		return false
	}
	isNamed := func(f field) bool {
		return slices.ContainsFunc(d.header, func(name string) bool { return name == string(f.text) })
	}
	isSuspect := isNamed(fields[0]) && isNamed(fields[1]) || d.profile.isNumeric(0) && d.profile.isNumeric(1) && !fields[1].isNumber()
	return isSuspect && columns.Choice{}.Recognises(cells(fields)) && !slices.ContainsFunc(fields, field.isNumber)
}

// A profile sums up the columns of the sampled rows.
type profile []columnProfile

type columnProfile struct {
	numbers, words bool
	mark           byte // the first decimal mark that a number proved
	commas         bool // among the numbers
	// others says that not all of its numbers are integers, however spelled.
	others bool
}

func profileOf(rows []row) (p profile) {
	for _, r := range rows {
		for i, f := range r.fields {
			if i == len(p) {
				p = append(p, columnProfile{})
			}
			if c := &p[i]; f.isNumber() {
				c.numbers, c.mark, c.commas = true, cmp.Or(c.mark, markOf(f.text)), c.commas || bytes.ContainsRune(f.text, ',')
				c.others = c.others || !spellsInteger(f.text)
			} else if !f.isMissing() {
				c.words = true
			}
		}
	}
	return p
}

func (c columnProfile) isNumeric() bool { return c.numbers && !c.words }

func (p profile) isNumeric(column int) bool { return column < len(p) && p[column].isNumeric() }

// hasIntegers reports whether a column holds nothing but integers.
func (p profile) hasIntegers(column int) bool { return p.isNumeric(column) && !p[column].others }

// decimalMark returns the mark of a column's numbers, or 0 if it is unknown.
func (d *dialect) decimalMark(column int) byte {
	if d.decimal != 0 || column < 0 || column >= len(d.profile) {
		return d.decimal
	}
	c := d.profile[column]
	if c.mark == 0 && c.commas && d.delimiter == ';' { // the reason for semicolons
		return ','
	}
	return c.mark
}
