package sources

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"streamrun/internal/remote"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/records"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// The values of [Options.Spool] other than a folder.
const (
	// SpoolAuto copies slow and one-shot inputs to the temporary folder. If that
	// has no room, slow ones are reread.
	SpoolAuto = "auto"
	// SpoolPipes copies only the inputs that cannot be reread.
	SpoolPipes = "pipes"
	// SpoolOff rereads every input.
	SpoolOff = "off"
)

// Options says how to read the inputs. The zero value detects everything.
type Options struct {
	// Src, Dst and Weight choose columns by name, or by number from 1. The weight
	// "none" gives every edge length 1.
	Src, Dst, Weight string
	// ReverseWeight is a column with the length from the destination to the source. It needs Directed. In
	// either column, a length that is negative or missing then means no edge that way.
	ReverseWeight string
	// MissingWeight says what becomes of a row without a length: "fail" (the default), "skip", or a length.
	MissingWeight string
	// Bipartite says whether the sources and the destinations are separate vertices, whose IDs
	// then begin with "left:" and "right:". If it is nil, they are where a file says so.
	Bipartite *bool
	// Format is one of [Formats], and overrules what a file's content suggests.
	Format string

	// Changes says how records change the graph. Under "keyed", a key's last record stands and a tombstone
	// removes it; "debezium" applies such events; under "none", every record is an edge. The default, "auto",
	// is "debezium" for such events, "keyed" for a compacted topic, and else "none".
	Changes string
	// Op and Key make any input a log of changes. Op is the column that says whether a row sets its key's edge or
	// removes it. Key lists the key's columns, with commas; the default is the pair of ends.
	Op, Key string

	// Vertices is a file that lists vertices, which may have no edges.
	Vertices string
	// Directed makes an edge that its format calls undirected yield both directions, and makes the order of a key's ends count.
	Directed bool
	// Spool is [SpoolAuto] (the default), [SpoolPipes], [SpoolOff] or a folder.
	Spool string
	// ReadAhead is how many bytes of remote inputs may be fetched before they are needed; 0 means 64 MiB.
	// With the workers' own blocks, they take up to twice that in memory.
	ReadAhead int64
	// Stdin is the input named "-"; nil means [os.Stdin].
	Stdin io.Reader

	// Kafka applies to topics. Its fields for columns and text are set from here.
	Kafka kafka.Options
	// Tables pins Delta tables, by their paths as given. Others are read at their latest version.
	Tables []TableVersion

	// Header says whether a text's first row names the columns.
	Header *bool
	// Delimiter separates a text's fields; a space stands for any run of blanks.
	Delimiter byte
	// Decimal is a text's decimal mark.
	Decimal byte
	// Comments holds the characters that start a comment line.
	Comments *string
	// Encoding names the code page of text that is not Unicode.
	Encoding string

	files *input.Files
	// agreements, if set, are what another process has settled about its files.
	agreements map[string]agreement
}

// Check says what is wrong with the options by themselves, or returns nil.
func (o *Options) Check() error {
	_, err := o.rules()
	switch {
	case err != nil:
		return err
	case !slices.Contains(Formats(), cmp.Or(o.Format, autoFormat)):
		return fmt.Errorf("--format must be one of %s", strings.Join(Formats(), ", "))
	case !slices.Contains([]string{records.Auto, records.None, records.Keyed, records.Debezium}, o.changes()):
		return errors.New("--changes must be auto, keyed, debezium or none")
	case o.ReverseWeight != "" && !o.Directed:
		return errors.New("--reverse-weight needs --directed")
	case o.ReverseWeight != "" && !slices.Contains([]string{"", "fail", "skip"}, o.MissingWeight):
		return errors.New("with --reverse-weight a missing length means no edge that way, so --missing-weight cannot give it one")
	case o.changes() == records.None && o.Op+o.Key != "":
		return errors.New("--changes none excludes --op and --key")
	case o.changes() == records.Debezium && o.Op != "":
		return errors.New("--changes debezium excludes --op, since the events have their own")
	}
	return nil
}

func (o *Options) changes() string { return cmp.Or(o.Changes, records.Auto) }

// rules returns those that hold for all inputs.
func (o *Options) rules() (records.Rules, error) {
	r := records.Rules{HasReverse: o.ReverseWeight != "", SkipsMissing: o.MissingWeight == "skip"}
	if slices.Contains([]string{"", "fail", "skip"}, o.MissingWeight) {
		return r, nil
	}
	length, err := strconv.ParseFloat(o.MissingWeight, 64)
	if err != nil || stream.CheckLength(length) != nil {
		return r, errors.New("--missing-weight must be fail, skip or a length")
	}
	r.DefaultLength = &length
	return r, nil
}

func (o *Options) columns() columns.Choice {
	return columns.Choice{
		Src: o.Src, Dst: o.Dst, Weight: o.Weight, Reverse: o.ReverseWeight, Op: o.Op, Key: o.Key,
		MayLackLength: cmp.Or(o.MissingWeight, "fail") != "fail",
		Events:        map[string]columns.Expectation{records.Auto: columns.Perhaps, records.Keyed: columns.Perhaps, records.Debezium: columns.Always}[o.changes()],
	}
}

func (o *Options) spoolDir() string {
	if o.Spool == SpoolAuto || o.Spool == SpoolPipes || o.Spool == SpoolOff {
		return ""
	}
	return o.Spool
}

// admit returns the name by which an input goes in messages, which has no secrets.
func (o *Options) admit(address string) string {
	if remote.Is(address) {
		return o.files.Admit(address)
	}
	return address
}
