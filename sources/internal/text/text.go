// Package text reads graphs and tables in the formats that [formats] lists.
//
// The start of the input decides its dialect. Every later line must agree with
// that dialect or is an error, so that a wrong guess is loud. A large plain file
// is divided at line breaks and parsed in parallel.
package text

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/jsonrow"
)

// splitBytes is about how much of a file makes a split.
const splitBytes = 4 << 20

// Options settles what the text itself leaves open. Zero values mean detect.
type Options struct {
	// Format is one of [FormatNames].
	Format  string
	Columns columns.Choice
	// Header says whether the first row names the columns.
	Header *bool
	// Delimiter separates fields; a space stands for any run of blanks.
	Delimiter byte
	// Decimal is the decimal mark of lengths.
	Decimal byte
	// Comments holds the characters that start a comment line.
	Comments *string
	// Encoding names the code page of text that is not Unicode.
	Encoding string
	// Directed makes an edge that the format calls undirected yield both directions.
	Directed bool
	// Bipartite allows a matrix that is not square.
	Bipartite bool
	// Sibling, if set, is from another part of the same data, and supplies a missing header.
	Sibling *Habits
}

// A Table is a text input whose dialect has been detected.
type Table struct {
	dialect
	in         *input.Input
	recode     *recoding
	choice     columns.Choice
	isDirected bool
}

// Open detects the dialect from the input's head.
func Open(in *input.Input, start []byte, options Options) (*Table, error) {
	t := &Table{in: in, choice: options.Columns, isDirected: options.Directed}
	whole := len(start) < input.HeadSize
	// The code page that a graph needs says nothing against a file beside it that is in UTF-8.
	if options.Format == AnyTable && utf8.Valid(start) && !isASCII(start) {
		options.Encoding = ""
	}
	var err error
	if t.recode, start, err = detectEncoding(start, options.Encoding); err == nil {
		h := newHead(start, whole, options)
		h.isRecoded = t.recode.decoder != nil
		if in.Seekable() && !h.isRecoded {
			h.size = in.Size()
		}
		t.dialect, err = detect(h)
	}
	if bad, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s: line %d: %w", in.Name, bad.line, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	return t, nil
}

// Names returns the columns' names, which are empty without a header. A blank
// input has no columns.
func (t *Table) Names() []string { return t.names }

// Format describes the dialect.
func (t *Table) Format() string {
	return strings.Join(append(append([]string{t.format}, t.recode.remarks()...), t.remarks...), ", ")
}

// Adapt returns the user's choice of columns with what the format itself settles.
func (t *Table) Adapt(choice columns.Choice) columns.Choice {
	if t.hasFixedEnds && choice.Src == "" && choice.Dst == "" {
		choice.Src = "1"
		choice.Dst = "2"
	}
	if !t.isJSON {
		return choice.Flat()
	}
	return choice
}

// Habits returns what a further part can learn from this one, or nil if it has no header.
func (t *Table) Habits() *Habits {
	if t.header == nil {
		return nil
	}
	return &Habits{t.names, t.delimiter}
}

// IsBipartite reports whether the file declares its two sides to be apart.
func (t *Table) IsBipartite() bool { return t.isBipartite }

// DecimalMark returns the mark that a column's numbers have shown, or 0.
func (t *Table) DecimalMark(column int) byte { return t.decimalMark(column) }

// AssumeDecimalMark settles the mark, where a column's own numbers leave it open.
func (t *Table) AssumeDecimalMark(column int, mark byte) {
	if mark != t.delimiter && (column >= len(t.profile) || t.profile[column].mark == 0) {
		t.decimal = cmp.Or(t.decimal, mark)
	}
}

// Metadata returns "", since text has none.
func (*Table) Metadata(string) string { return "" }

// Number reads a cell with the decimal mark of its column.
func (t *Table) Number(column int, cell []byte) (float64, error) {
	return parseLength(cell, t.decimalMark(column))
}

// A section is the records that start in a range of bytes. With end 0 it is the
// whole input, read front to back.
type section struct {
	start, end int64
	plan       *input.Plan
}

// usualLine is how far beyond its end a section expects to read.
const usualLine = 1 << 10

func (t *Table) sections() []section {
	if !t.in.Seekable() || t.recode.decoder != nil || t.multiline || t.walk != nil || t.in.Size() <= splitBytes {
		t.in.PlanWhole()
		return []section{{}}
	}
	var sections []section
	for start := t.dataStart; start < t.in.Size(); start += splitBytes {
		end := start + splitBytes
		sections = append(sections, section{start, end, t.in.Plan(input.Range{Start: start - 1, End: end + usualLine})})
	}
	return sections
}

// scan passes a scanner of the section to use.
func (t *Table) scan(sec section, use func(*scanner) error) error {
	if sec.end == 0 {
		return t.in.Read(func(r io.Reader) error {
			s := newScanner(t, t.recode.apply(r), 0)
			defer s.close()
			if _, err := io.CopyN(io.Discard, s.reader, t.dataStart); err != nil {
				return fmt.Errorf("%s: %w", t.in.Name, err)
			}
			s.linesBefore = func() int { return t.dataLine }
			return use(s)
		})
	}
	return sec.plan.With(func(data *io.SectionReader) error { return t.scanSection(data, sec, use) })
}

func (t *Table) scanSection(data *io.SectionReader, sec section, use func(*scanner) error) error {
	// A line belongs to the section that holds its first byte. Starting one byte
	// early tells whether the section begins with a line.
	start := max(t.dataStart, sec.start-1)
	// No read straddles the end of the plan, so the rest is fetched only for a long line.
	planned := sec.end + usualLine
	text := io.MultiReader(io.NewSectionReader(data, start, planned-start), io.NewSectionReader(data, planned, max(0, data.Size()-planned)))
	s := newScanner(t, text, sec.end-start)
	defer s.close()
	s.linesBefore = func() int { return countByte(io.NewSectionReader(data, 0, start), t.eol) }
	if sec.start > t.dataStart {
		if err := s.skipLine(); err != nil {
			return err
		}
	}
	return use(s)
}

func countByte(r io.Reader, b byte) (count int) {
	buffer := make([]byte, 1<<20)
	for {
		n, err := r.Read(buffer)
		count += bytes.Count(buffer[:n], []byte{b})
		if err != nil {
			return count
		}
	}
}

// EachRow passes the chosen columns of each row to visit.
func (t *Table) EachRow(ctx context.Context, chosen []int, visit func(cells [][]byte) error) error {
	if t.walk != nil {
		return fmt.Errorf("%s: %s is no table of rows", t.in.Name, t.format)
	}
	cells, names := make([][]byte, len(chosen)), make([]string, len(chosen))
	for i, column := range chosen {
		names[i] = t.names[column]
	}
	r := jsonrow.NewReader(names)
	next := func(s *scanner) (more bool, err error) {
		if t.isJSON {
			more, err = s.object(r)
			for i := range cells {
				cells[i] = r.Text(i)
			}
			return more, err
		}
		fields, err := s.record()
		for i := 0; i < len(cells) && fields != nil; i++ {
			cells[i] = (&fieldRow{&t.dialect, fields}).Text(chosen[i])
		}
		return fields != nil, err
	}
	return t.scan(section{}, func(s *scanner) error {
		for ctx.Err() == nil {
			if more, err := next(s); !more {
				return err
			}
			if err := visit(cells); err != nil {
				return s.fail(err)
			}
		}
		return ctx.Err()
	})
}
