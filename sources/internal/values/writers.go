package values

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/twmb/avro"
)

// A schema registry's serialisers put a zero byte and the schema's ID in front.
const frameSize = 5

func isFramed(value []byte) bool { return len(value) > frameSize && value[0] == 0 }

func unframed(value []byte) []byte {
	if isFramed(value) {
		return value[frameSize:]
	}
	return value
}

func schemaID(framed []byte) uint32 { return binary.BigEndian.Uint32(framed[1:]) }

// A writerFinder returns the schema that wrote a value, and the encoded record.
type writerFinder func(ctx context.Context, value []byte) (*avro.Schema, []byte, error)

func (find writerFinder) decode(ctx context.Context, value []byte) (schema *avro.Schema, record any, err error) {
	if schema, value, err = find(ctx, value); err != nil {
		return nil, nil, err
	}
	if value, err = schema.Decode(value, &record); err == nil && len(value) > 0 {
		err = fmt.Errorf("%d bytes follow the Avro record", len(value))
	}
	return schema, record, err
}

var errNotFramed = errors.New("the value does not start with a schema ID")

// writerFinders returns the ways in which the options allow values to be read: with a
// schema ID in front, and without one. The second may be nil.
func writerFinders(o Options, sample [][]byte) (framed, bare writerFinder, err error) {
	if o.AvroSchema == "" && o.Registry.URL == "" {
		return nil, nil, errors.New("the values are binary; if they are Avro, give --avro-schema or --schema-registry")
	}
	if o.AvroSchema != "" {
		text, err := os.ReadFile(o.AvroSchema)
		if err != nil {
			return nil, nil, err
		}
		schema, err := avro.Parse(string(text))
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", o.AvroSchema, err)
		}
		framed = framedBy(oneSchema(schema, sample))
		bare = func(_ context.Context, value []byte) (*avro.Schema, []byte, error) { return schema, value, nil }
	}
	if o.Registry.URL != "" {
		framed = framedBy(newRegistryClient(o.Registry).schema)
	}
	return framed, bare, nil
}

type schemaLookup func(ctx context.Context, id uint32) (*avro.Schema, error)

func framedBy(lookUp schemaLookup) writerFinder {
	return func(ctx context.Context, value []byte) (*avro.Schema, []byte, error) {
		if !isFramed(value) {
			return nil, nil, errNotFramed
		}
		schema, err := lookUp(ctx, schemaID(value))
		return schema, unframed(value), err
	}
}

// oneSchema takes a schema for that of the first ID in the sample. It cannot speak for any other.
func oneSchema(schema *avro.Schema, sample [][]byte) schemaLookup {
	var first uint32
	for _, value := range sample {
		if isFramed(value) {
			first = schemaID(value)
			break
		}
	}
	return func(_ context.Context, id uint32) (*avro.Schema, error) {
		if id != first {
			return nil, fmt.Errorf("%w: records have the schema IDs %d and %d, and --avro-schema can describe only one; give --schema-registry", ErrSchema, first, id)
		}
		return schema, nil
	}
}
