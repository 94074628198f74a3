package text

import (
	"bytes"
	"cmp"
	"errors"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// A Messages reads delimited rows that arrive as messages rather than as a file.
type Messages struct{ dialect }

// DetectMessages infers the dialect from a sample of messages.
func DetectMessages(sample [][]byte, options Options) (*Messages, error) {
	// Messages have no comments unless the user says so, and no line that counts them.
	options.Format, options.Comments = AnyTable, cmp.Or(options.Comments, new(""))
	h := newHead(bytes.Join(sample, []byte("\n")), true, options)
	h.eol = '\n'
	h.lines = splitLines(h.text, h.eol, true)
	if len(h.lines) == 0 {
		return nil, errors.New("the messages are blank")
	}
	m := &Messages{newDialect(h)}
	m.escaped = false
	if err := m.prepareDelimited(h); err != nil {
		return nil, err
	}
	// Without a header, the first message is no better a witness than the others.
	rows, _ := m.rows(h.text, h.lines, m.delimiter)
	if width, _ := commonWidth(rows); len(m.names) == 0 || m.header == nil && width > len(m.names) {
		m.names = columns.Unnamed(width)
	}
	return m, nil
}

// Names returns the columns' names, which are empty without a header.
func (m *Messages) Names() []string { return m.names }

// Reader returns a function, for one goroutine, that passes a message's rows to visit.
func (m *Messages) Reader() func(message []byte, visit func(records.Cells) error) error {
	var fields []field
	row := &fieldRow{dialect: &m.dialect}
	return func(message []byte, visit func(records.Cells) error) (err error) {
		for line := range bytes.SplitSeq(message, []byte{m.eol}) {
			if m.isMarked(line) {
				continue
			}
			if fields, err = split(fields[:0], line, m.delimiter); err != nil {
				return err
			}
			if row.fields, err = m.conform(fields); row.fields != nil {
				err = visit(row)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}
