package text

import (
	"bytes"
	"errors"

	"streamrun/sources/internal/columns"
)

// A Messages reads delimited rows that arrive as messages rather than as a file.
type Messages struct{ dialect }

// DetectMessages infers the dialect from a sample of messages.
func DetectMessages(sample [][]byte, options Options) (*Messages, error) {
	head := bytes.Join(sample, []byte("\n"))
	m := &Messages{dialect{eol: '\n', delimiter: options.Delimiter, decimal: options.Decimal, commentsGiven: true}}
	if options.Comments != nil {
		m.comments = *options.Comments
	}
	lines := splitLines(head, m.eol, true)
	if len(lines) == 0 {
		return nil, errors.New("the messages are blank")
	}
	if err := m.detectDelimited(head, lines, true, options); err != nil {
		return nil, err
	}
	// Without a header, the first message is no better a witness than the others.
	rows, _ := m.rows(head, lines, m.delimiter)
	if width, _ := commonWidth(rows); len(m.names) == 0 || m.names[0] == "" && width > len(m.names) {
		m.names = columns.Unnamed(width)
	}
	return m, nil
}

// Names returns the columns' names, which are empty without a header.
func (m *Messages) Names() []string { return m.names }

// Reader returns a function, for one goroutine, that passes a message's edges to add.
func (m *Messages) Reader(layout columns.Layout) func(message []byte, add func(src, dst []byte, length float64) error) error {
	mark := m.decimalMark(layout.Weight)
	var fields []field
	return func(message []byte, add func(src, dst []byte, length float64) error) (err error) {
		for line := range bytes.SplitSeq(message, []byte{m.eol}) {
			if m.isMarked(line) {
				continue
			}
			if fields, err = split(fields[:0], line, m.delimiter); err != nil {
				return err
			}
			row, err := m.conform(fields)
			if err != nil {
				return err
			}
			if row == nil || m.isHeader(row) {
				continue
			}
			src, dst, length, err := m.edge(row, layout, mark)
			if err == nil {
				err = add(src, dst, length)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}
