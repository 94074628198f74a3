package text

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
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
	isJSON        bool
	// escaped says that quoted IDs may have the apostrophe of spreadsheet output.
	escaped   bool
	multiline bool // quoted fields hold line breaks

	// constants are the fields that follow a row's own.
	constants []field

	names     []string
	dataStart int64 // in bytes of UTF-8
	dataLine  int   // the lines before dataStart
	profile   profile

	// tag is the first field of every row, as "a" is in DIMACS.
	tag string
	// declared is the size that the file's header promises, if any.
	declared *declaration
	mirrored bool // each row stands for both directions
}

type declaration struct{ vertices, rows int64 }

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
	if n := len(d.names); len(fields) < n || len(filled(fields)) > n {
		return nil, fmt.Errorf("expected %d fields, as in the first row, but found %d", n, len(fields))
	}
	fields = fields[:len(d.names)]
	// Files that were joined end to end repeat their header.
	if d.isHeader(fields) && slices.ContainsFunc(d.profile, columnProfile.isNumeric) {
		return nil, nil
	}
	return append(fields, d.constants...), nil
}

func (d *dialect) isHeader(fields []field) bool {
	return slices.EqualFunc(fields, d.names, func(f field, name string) bool { return string(f.text) == name })
}

// A profile sums up the columns of the sampled rows.
type profile []columnProfile

type columnProfile struct {
	numbers, words bool
	mark           byte // the first decimal mark that a number proved
	commas         bool // among the numbers
}

func profileOf(rows []row) (p profile) {
	for _, r := range rows {
		for i, f := range r.fields {
			if i == len(p) {
				p = append(p, columnProfile{})
			}
			if c := &p[i]; f.isNumber() {
				c.numbers, c.mark, c.commas = true, cmp.Or(c.mark, markOf(f.text)), c.commas || bytes.ContainsRune(f.text, ',')
			} else if !f.isMissing() {
				c.words = true
			}
		}
	}
	return p
}

func (c columnProfile) isNumeric() bool { return c.numbers && !c.words }

func (p profile) isNumeric(column int) bool { return column < len(p) && p[column].isNumeric() }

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
