package values

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"os"
	"strconv"
	"strings"

	"github.com/twmb/avro"

	"streamrun/sources/internal/jsonrow"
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

// An avroReading finds a value's schema and its encoded record.
type avroReading func(ctx context.Context, value []byte) (*avro.Schema, []byte, error)

func (read avroReading) decode(ctx context.Context, value []byte) (schema *avro.Schema, record any, err error) {
	if schema, value, err = read(ctx, value); err != nil {
		return nil, nil, err
	}
	if value, err = schema.Decode(value, &record); err == nil && len(value) > 0 {
		err = fmt.Errorf("%d bytes follow the Avro record", len(value))
	}
	return schema, record, err
}

var errNotFramed = errors.New("the value does not start with a schema ID")

// avroReadings lists the ways in which the options allow values to be read.
func avroReadings(o Options) ([]avroReading, error) {
	if o.AvroSchema == "" && o.Registry.URL == "" {
		return nil, errors.New("the values are binary; if they are Avro, give --avro-schema or --schema-registry")
	}
	if o.AvroSchema == "" {
		registry := newRegistryClient(o.Registry)
		return []avroReading{func(ctx context.Context, value []byte) (*avro.Schema, []byte, error) {
			if !isFramed(value) {
				return nil, nil, errNotFramed
			}
			schema, err := registry.schema(ctx, binary.BigEndian.Uint32(value[1:]))
			return schema, unframed(value), err
		}}, nil
	}
	text, err := os.ReadFile(o.AvroSchema)
	if err != nil {
		return nil, err
	}
	schema, err := avro.Parse(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.AvroSchema, err)
	}
	return []avroReading{
		func(_ context.Context, value []byte) (*avro.Schema, []byte, error) { return schema, value, nil },
		func(_ context.Context, value []byte) (*avro.Schema, []byte, error) {
			if !isFramed(value) {
				return nil, nil, errNotFramed
			}
			return schema, unframed(value), nil
		},
	}, nil
}

// names returns the columns of the values that decode, and how many do.
func (read avroReading) names(ctx context.Context, sample [][]byte) (names []string, decoded int, firstErr error) {
	for _, value := range sample {
		schema, record, err := read.decode(ctx, value)
		if errors.Is(err, ErrRegistry) {
			return nil, 0, err
		}
		if err == nil { // as JSON, the fields keep the schema's order
			value, err = schema.EncodeJSON(record)
		}
		if err == nil {
			names, err = jsonrow.AppendNames(names, value)
		}
		if firstErr = cmp.Or(firstErr, err); err == nil {
			decoded++
		}
	}
	return names, decoded, firstErr
}

func detectAvro(ctx context.Context, sample [][]byte, o Options) (*Format, error) {
	readings, err := avroReadings(o)
	var best avroReading
	var names []string
	most := 0
	for _, reading := range readings {
		found, decoded, readErr := reading.names(ctx, sample)
		if err = cmp.Or(err, readErr); decoded > most {
			best, names, most = reading, found, decoded
		} else if decoded == most && most > 0 {
			return nil, errors.New("the values decode both with and without a schema ID in front; give --schema-registry")
		}
	}
	if best == nil {
		return nil, err
	}
	layout, err := o.Text.Columns.Resolve(names)
	if err != nil {
		return nil, err
	}
	fields := layout.Names()
	return &Format{"Avro", layout, func() Decoder {
		var cells [3][]byte
		return func(ctx context.Context, value []byte, sink *Sink) error {
			_, record, err := best.decode(ctx, value)
			for i := 0; i < len(fields) && err == nil; i++ {
				cells[i], err = appendField(cells[i][:0], record, fields[i], i < 2)
			}
			length := 1.0
			if err == nil && len(fields) == 3 {
				if length, err = strconv.ParseFloat(string(cells[2]), 64); err != nil {
					return fmt.Errorf("the length %.40q is not a number", cells[2])
				}
			}
			if err != nil {
				return err
			}
			return sink.Edge(cells[0], cells[1], length)
		}
	}}, nil
}

// appendField appends a field as text that keeps its exact value.
func appendField(dst []byte, value any, path string, isID bool) ([]byte, error) {
	for key := range strings.SplitSeq(path, ".") {
		record, _ := value.(map[string]any)
		value = record[key]
	}
	var x float64
	switch value := value.(type) {
	case nil:
		return nil, fmt.Errorf("the field %q is missing", path)
	case string, int32, int64:
		return fmt.Append(dst, value), nil
	case float32:
		x = float64(value)
	case float64:
		x = value
	case *big.Rat:
		if x, _ = value.Float64(); value.IsInt() {
			return value.Num().Append(dst, 10), nil
		}
	default:
		return nil, fmt.Errorf("the field %q is neither a number nor a string", path)
	}
	if isID && (x != math.Trunc(x) || math.Abs(x) > 1<<53) {
		return nil, fmt.Errorf("the field %q is %v, but a vertex ID must be an integer or a string", path, x)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64), nil
}
