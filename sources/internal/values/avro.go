package values

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/twmb/avro"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/jsonrow"
)

// A trial is what one way of reading makes of the sample.
type trial struct {
	find    writerFinder
	decoded int
	err     error // the first, unless a schema is lacking
	// names has the columns of the values that the first schema wrote.
	first *avro.Schema
	names []string
}

func try(ctx context.Context, find writerFinder, sample [][]byte) trial {
	t := trial{find: find}
	for i := 0; find != nil && i < len(sample) && !errors.Is(t.err, ErrSchema); i++ {
		schema, record, err := find.decode(ctx, sample[i])
		if err == nil {
			err = t.add(schema, record)
		}
		if t.err == nil || errors.Is(err, ErrSchema) {
			t.err = err
		}
	}
	return t
}

func (t *trial) add(schema *avro.Schema, record any) error {
	t.first = cmp.Or(t.first, schema)
	if schema == t.first {
		text, err := schema.EncodeJSON(record) // in which the fields keep the schema's order
		if err == nil {
			t.names, err = jsonrow.AppendNames(t.names, text)
		}
		if err != nil {
			return err
		}
	}
	t.decoded++
	return nil
}

func detectAvro(ctx context.Context, sample [][]byte, o Options) (*Format, error) {
	findFramed, findBare, err := writerFinders(o, sample)
	if err != nil {
		return nil, err
	}
	best, bare := try(ctx, findFramed, sample), try(ctx, findBare, sample)
	switch {
	case bare.decoded > best.decoded:
		best = bare
	case errors.Is(best.err, ErrSchema):
		return nil, best.err
	case best.decoded == 0:
		return nil, cmp.Or(bare.err, best.err)
	case bare.decoded == best.decoded && o.Registry.URL == "":
		return nil, errors.New("the values decode both with and without a schema ID in front; give --schema-registry")
	}
	layout, err := o.Text.Columns.Resolve(best.names)
	if err != nil {
		return nil, err
	}
	f := &avroFormat{find: best.find, choice: o.Text.Columns, first: layout, layouts: map[*avro.Schema]*columns.Layout{best.first: layout.Narrowed()}}
	return &Format{"Avro", layout, f.describe, f.newDecoder}, nil
}

// An avroFormat finds the ends and the length in each schema that it meets.
type avroFormat struct {
	find   writerFinder
	choice columns.Choice
	first  columns.Layout

	mu      sync.Mutex
	layouts map[*avro.Schema]*columns.Layout
	others  []string // layouts that differ from the first
}

func (f *avroFormat) describe() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return strings.Join(append([]string{f.first.String()}, slices.Sorted(slices.Values(f.others))...), "; and under another schema ")
}

// layoutOf keeps to the names of the first schema as far as another has them.
func (f *avroFormat) layoutOf(schema *avro.Schema) (*columns.Layout, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if layout, ok := f.layouts[schema]; ok {
		return layout, nil
	}
	names := appendLeaves(nil, "", schema.Root(), map[string]*avro.SchemaNode{})
	layout, err := f.choice.Following(&f.first, names).Resolve(names)
	if err == nil && (layout.Before == nil) != (f.first.Before == nil) {
		err = errors.New("only some of the records are Debezium's events")
	}
	if err != nil {
		return nil, fmt.Errorf("in the record's schema: %w", err)
	}
	f.layouts[schema] = layout.Narrowed()
	if !slices.Equal(layout.Names(), f.first.Names()) && !slices.Contains(f.others, layout.String()) {
		f.others = append(f.others, layout.String())
	}
	return f.layouts[schema], nil
}

// appendLeaves adds the dotted paths of a type's fields. Closed has the records that may be referred to by name.
func appendLeaves(names []string, path string, node *avro.SchemaNode, closed map[string]*avro.SchemaNode) []string {
	const maxNames = 1000 // references can multiply them
	node = cmp.Or(closed[node.Type[strings.LastIndex(node.Type, ".")+1:]], node)
	switch {
	case len(names) >= maxNames || node.Type == "null":
	case len(node.Branches) > 0:
		for i := range node.Branches {
			names = appendLeaves(names, path, &node.Branches[i], closed)
		}
	case node.Type == "record":
		inner := maps.Clone(closed)
		delete(inner, node.Name) // it may contain itself
		for i, field := range node.Fields {
			names = appendLeaves(names, strings.TrimPrefix(path+"."+field.Name, "."), &node.Fields[i].Type, inner)
		}
		maps.Copy(closed, inner)
		closed[node.Name] = node
	case !slices.Contains(names, path):
		names = append(names, path)
	}
	return names
}

func (f *avroFormat) newDecoder() Decoder {
	var last *avro.Schema
	row := new(avroRow)
	return func(ctx context.Context, value []byte, sink *Sink) error {
		schema, record, err := f.find.decode(ctx, value)
		if err != nil {
			return err
		}
		if schema != last {
			layout, err := f.layoutOf(schema)
			if err != nil {
				return err
			}
			last = schema
			row.layout = layout
		}
		row.record = record
		return sink.Row(row, row.layout)
	}
}
