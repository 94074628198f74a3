package sources

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"streamrun/sources/internal/arrow"
	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/parquet"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/text"
)

// A table is what every file format offers.
type table interface {
	// Format may say more once the rows have been read.
	Format() string
	Names() []string
	Metadata(key string) string
	EachRow(ctx context.Context, chosen []int, visit func(cells [][]byte) error) error
	// Adapt returns the user's choice of columns with what the format itself settles.
	Adapt(columns.Choice) columns.Choice
	// Records takes a layout in which the constants follow the table's own columns.
	Records(layout columns.Layout, constants []columns.Constant) (records.Source, error)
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
	{"ORC", "this is ORC; convert it with pyarrow: parquet.write_table(orc.read_table(old), new)"},
	{"Obj\x01", "this is an Avro container file; convert it with Polars: pl.read_avro(old).write_parquet(new)"},
	{"PK\x03\x04", "this is a ZIP archive, or a spreadsheet such as .xlsx or .ods; unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "this is an Excel spreadsheet (.xls) or another Office file; save it as CSV"},
	{"\x93NUMPY", "this is a NumPy array; save it as text: np.savetxt(new, np.load(old))"},
	{"SQLite format 3\x00", "this is an SQLite database; export the table: sqlite3 -csv -header FILE 'select * from TABLE'"},
	{"\xfd7zXZ", "this is compressed with xz; pipe it through xzcat"},
}

// The values of [Options.Format] beside those of text.
const autoFormat, arrowFormat, parquetFormat = "auto", "arrow", "parquet"

// TableFormat is the [Options.Format] that allows any format that holds nothing but rows. No line is taken for a size, and no rows for a matrix.
const TableFormat = text.AnyTable

// Formats returns the values of [Options.Format].
func Formats() []string {
	return append([]string{autoFormat, arrowFormat, parquetFormat}, text.FormatNames()...)
}

// openFile takes the habits of another part of the same data, or nil.
func openFile(path string, o *Options, sibling *text.Habits) (*file, error) {
	in, head, err := openInput(path, o)
	if err != nil {
		return nil, err
	}
	wanted := cmp.Or(o.Format, autoFormat)
	mayBe := func(format string) bool { return wanted == format || wanted == autoFormat || wanted == TableFormat }
	switch {
	case parquet.Detect(head) && mayBe(parquetFormat):
		t, err := parquet.Open(in)
		return &file{typed{t, in.Name}, in, in.Size() > smallText/4 || in.IsRemote()}, err
	case arrow.Detect(head) && mayBe(arrowFormat):
		t, err := arrow.Open(in, head, o.spoolDir())
		return &file{typed{t, in.Name}, in, !in.Seekable() || in.IsRemote()}, err
	case wanted == arrowFormat || wanted == parquetFormat || parquet.Detect(head) || arrow.Detect(head):
		return nil, fmt.Errorf("%s: its content is not what --format %s says", in.Name, wanted)
	}
	// Text may begin with any letters, but has no zero bytes.
	for _, format := range foreign {
		if bytes.HasPrefix(head, []byte(format.magic)) && (format.magic != "ORC" || bytes.IndexByte(head, 0) >= 0) {
			return nil, fmt.Errorf("%s: %s", in.Name, format.advice)
		}
	}
	t, err := text.Open(in, head, text.Options{
		Format: strings.TrimPrefix(wanted, autoFormat), Columns: o.columns(), Header: o.Header, Delimiter: o.Delimiter, Decimal: o.Decimal,
		Comments: o.Comments, Encoding: o.Encoding, Directed: o.Directed, Bipartite: o.Bipartite != nil && *o.Bipartite, Sibling: sibling,
	})
	return &file{t, in, !in.Seekable() || in.IsRemote() || in.Size() > smallText || o.spoolDir() != ""}, err
}

func openInput(path string, o *Options) (*input.Input, []byte, error) {
	switch {
	case path != stdinName:
		return o.files.Open(path)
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

func (typed) Adapt(choice columns.Choice) columns.Choice { return choice.Flat() }

func (t typed) Records(layout columns.Layout, constants []columns.Constant) (records.Source, error) {
	return columnar.Records(t.name, columnar.WithConstants(t, constants, layout), layout)
}
