// Package values turns the values of messages into rows: JSON objects,
// delimited text, Arrow batches or Avro records.
//
// A sample settles the format and the columns once. Every value must then
// conform, so that a stray one is reported instead of misread.
package values

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"unicode/utf8"

	"streamrun/sources/internal/arrow"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/jsonrow"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/text"
)

// Options settles what the values leave open.
type Options struct {
	// Format is "json", "text", "arrow" or "avro"; "" or "auto" detects it.
	Format string
	// Text has the choice of columns, for every format.
	Text text.Options
	// AvroSchema is the path of a schema file.
	AvroSchema string
	Registry   Registry
}

// A Sink takes the rows of a value, one by one or as a batch.
type Sink struct {
	Row   func(records.Cells, *columns.Layout) error
	Batch func(*records.Batch) error
}

// A Decoder passes a value's rows to a sink. It is for one goroutine.
type Decoder func(ctx context.Context, value []byte, sink *Sink) error

// A Format is how a topic's values are read.
type Format struct {
	Name string
	// Layout is that of the first values.
	Layout columns.Layout
	// Columns says which are used. It may say more once the values have been read.
	Columns    func() string
	NewDecoder func() Decoder
}

// Detect settles the format from a sample, which may include bad values.
func Detect(ctx context.Context, sample [][]byte, o Options) (*Format, error) {
	byKind := map[string][][]byte{}
	kind := ""
	for _, value := range sample {
		k := kindOf(value)
		byKind[k] = append(byKind[k], value)
		if len(byKind[k]) > len(byKind[kind]) {
			kind = k
		}
	}
	switch explicit := o.Format != "" && o.Format != "auto"; {
	case explicit && len(byKind[o.Format]) > 0 && o.Format != "avro":
		kind = o.Format
		sample = byKind[o.Format]
	case explicit:
		kind = o.Format
	case o.AvroSchema != "":
		kind = "avro"
	default:
		sample = byKind[kind]
	}

	switch kind {
	case "json":
		return detectJSON(sample, o.Text.Columns)
	case "text":
		return detectText(sample, o.Text)
	case "arrow":
		return detectArrow(sample, o.Text.Columns.Flat())
	case "avro":
		return detectAvro(ctx, sample, o)
	}
	return nil, fmt.Errorf("unknown value format %q", kind)
}

// kindOf guesses from one value. Avro has no mark, so it stands for any binary.
func kindOf(value []byte) string {
	switch start := bytes.TrimLeft(unframed(value), " \t\r\n"); {
	case bytes.HasPrefix(start, []byte("{")) || bytes.HasPrefix(start, []byte("[")):
		if _, err := jsonrow.AppendNames(nil, start); err == nil || !isFramed(value) {
			return "json"
		}
	case arrow.Detect(value):
		return "arrow"
	}
	if bytes.ContainsFunc(value, func(r rune) bool { return r < '\t' || r == utf8.RuneError }) {
		return "avro"
	}
	return "text"
}

func detectJSON(sample [][]byte, choice columns.Choice) (*Format, error) {
	var names []string
	var firstErr error
	for _, value := range sample {
		if more, err := jsonrow.AppendNames(names, unframed(value)); err == nil {
			names = more
		} else {
			firstErr = cmp.Or(firstErr, err)
		}
	}
	layout, err := choice.Resolve(names)
	if err != nil && len(names) == 0 {
		return nil, cmp.Or(firstErr, err)
	} else if err != nil {
		return nil, err
	}
	return &Format{"JSON", layout, layout.String, func() Decoder {
		r, narrowed := jsonrow.NewEdgeReader(layout, choice), layout.Narrowed()
		return func(_ context.Context, value []byte, sink *Sink) (err error) {
			for value, more := unframed(value), true; more; more = len(value) > 0 {
				if value, err = r.Read(value); err != nil {
					return err
				}
				if err := sink.Row(r, narrowed); err != nil {
					return err
				}
			}
			return nil
		}
	}}, nil
}

func detectText(sample [][]byte, options text.Options) (*Format, error) {
	messages, err := text.DetectMessages(sample, options)
	if err != nil {
		return nil, err
	}
	layout, err := options.Columns.Flat().Resolve(messages.Names())
	return &Format{"text", layout, layout.String, func() Decoder {
		read := messages.Reader()
		return func(_ context.Context, value []byte, sink *Sink) error {
			return read(value, func(row records.Cells) error { return sink.Row(row, &layout) })
		}
	}}, err
}

func detectArrow(sample [][]byte, choice columns.Choice) (*Format, error) {
	var firstErr error
	for _, value := range sample {
		r := arrow.MessageReader{Choice: choice}
		err := r.Read(value, func(*records.Batch) error { return nil })
		layout, ok := r.Layout()
		if firstErr = cmp.Or(firstErr, err); !ok {
			continue
		}
		return &Format{"Arrow", layout, layout.String, func() Decoder {
			r := arrow.MessageReader{Choice: choice}
			return func(_ context.Context, value []byte, sink *Sink) error {
				return r.Read(value, func(rows *records.Batch) error {
					if own, _ := r.Layout(); (own.Weight < 0) != (layout.Weight < 0) {
						return errors.New("only some of the batches have a length column; to ignore it, give --weight none")
					}
					return sink.Batch(rows)
				})
			}
		}}, nil
	}
	return nil, firstErr
}
