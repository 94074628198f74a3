package sources

import (
	"bytes"
	"context"
	"fmt"
	"os"

	"streamrun/sources/internal/arrow"
	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/parquet"
	"streamrun/sources/internal/text"
	"streamrun/stream"
)

// A table is what every file format offers.
type table interface {
	// Format may say more once the rows have been read.
	Format() string
	Names() []string
	Metadata(key string) string
	EachRow(ctx context.Context, chosen []int, visit func(cells [][]byte) error) error
	// Edges takes a layout in which the constants follow the table's own columns.
	Edges(layout columns.Layout, constants []columns.Constant) (stream.Source, error)
}

// A file is an input whose format is known.
type file struct {
	table
	in *input.Input
	// slow says that a spool would be read faster.
	slow bool
}

// smallText is the size below which parsing again costs less than spooling.
const smallText = 4 << 20

// foreign lists formats that are recognised only to say what to do about them.
var foreign = []struct{ magic, advice string }{
	{"FEA1", "this is Feather v1; rewrite it as v2, for example with pyarrow: feather.write_feather(feather.read_table(old), new)"},
	{"PARE\x15", "this is encrypted Parquet, which is not supported"},
	{"PK\x03\x04", "this is a ZIP archive or a spreadsheet; unpack it, or save it as CSV"},
	{"\xfd7zXZ", "this is compressed with xz; pipe it through xzcat"},
}

func openFile(path string, o *Options) (*file, error) {
	in, head, err := openInput(path, o)
	if err != nil {
		return nil, err
	}
	for _, format := range foreign {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return nil, fmt.Errorf("%s: %s", in.Name, format.advice)
		}
	}
	if parquet.Detect(head) {
		t, err := parquet.Open(in)
		if err != nil {
			return nil, err
		}
		return &file{typed{t, in.Name}, in, in.Size() > smallText/4}, nil
	}
	if arrow.Detect(head) {
		t, err := arrow.Open(in, head, o.spoolDir())
		if err != nil {
			return nil, err
		}
		return &file{typed{t, in.Name}, in, !in.Seekable()}, nil
	}
	t, err := text.Open(in, head, text.Options{
		Columns: o.columns(), Header: o.Header, Delimiter: o.Delimiter, Decimal: o.Decimal,
		Comments: o.Comments, Encoding: o.Encoding, Directed: o.Directed,
	})
	if err != nil {
		return nil, err
	}
	return &file{t, in, !in.Seekable() || in.Size() > smallText || o.spoolDir() != ""}, nil
}

func openInput(path string, o *Options) (*input.Input, []byte, error) {
	switch {
	case path != stdinName:
		return input.Open(path)
	case o.Stdin == nil:
		return input.Pipe("standard input", os.Stdin)
	}
	return input.Pipe("standard input", o.Stdin)
}

// typed makes a [table] of a file whose columns have types.
type typed struct {
	typedFormat
	name string
}

type typedFormat interface {
	columnar.Table
	Format() string
	Metadata(key string) string
}

func (t typed) Names() []string { return columnar.Names(t.Columns()) }

func (t typed) EachRow(ctx context.Context, chosen []int, visit func(cells [][]byte) error) error {
	return columnar.EachRow(ctx, t.name, t, chosen, visit)
}

func (t typed) Edges(layout columns.Layout, constants []columns.Constant) (stream.Source, error) {
	return columnar.Edges(t.name, columnar.WithConstants(t, constants, layout), layout)
}
