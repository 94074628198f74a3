package table

import (
	"bytes"
	"cmp"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"
)

// OpenSummary is [Open] for a table of a few rows. Such a table may also be a JSON array
// in a .json file, and is aligned on a terminal.
func OpenSummary(path string, stdout io.Writer, isTerminal, forSpreadsheet bool) (*Destination, error) {
	switch {
	case strings.EqualFold(filepath.Ext(path), ".json"):
		file, err := NewFile(path)
		return &Destination{format: reshaped(openJSON, asArray), sink: file, writer: file}, err
	case isTerminal && (path == "" || path == "-"):
		return &Destination{format: reshaped(delimited('\t', false), aligned), writer: stdout}, nil
	}
	return Open(path, stdout, forSpreadsheet)
}

// reshaped returns the format that gathers another's lines, and writes them by reshape.
func reshaped(open func(io.Writer, Schema, IDType) (encoder, error), reshape func(w io.Writer, lines []byte) error) format {
	return format{open: func(w io.Writer, schema Schema, ids IDType) (encoder, error) {
		var lines bytes.Buffer
		e, err := open(&lines, schema, ids)
		return closing{e, func() error { return reshape(w, lines.Bytes()) }}, err
	}}
}

type closing struct {
	encoder
	then func() error
}

func (c closing) close() error { return cmp.Or(c.encoder.close(), c.then()) }

func asArray(w io.Writer, lines []byte) error {
	_, err := io.WriteString(w, "[\n"+strings.ReplaceAll(strings.TrimSpace(string(lines)), "\n", ",\n")+"\n]\n")
	return err
}

func aligned(w io.Writer, lines []byte) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	_, err := table.Write(lines)
	return cmp.Or(err, table.Flush())
}
