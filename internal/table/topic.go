package table

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
)

// TopicFormats lists how rows can become records: one each as a JSON object or a
// line of CSV, or many in an Arrow stream.
var TopicFormats = []string{"json", "text", "arrow"}

// A Publisher appends records to a topic.
type Publisher interface {
	Publish(ctx context.Context, key, value []byte) error
	MaxValueBytes(ctx context.Context) (int, error)
	Flush(ctx context.Context) error
	Close()
}

// OpenTopic returns a destination that publishes in one of [TopicFormats].
func OpenTopic(ctx context.Context, publisher Publisher, valueFormat string) *Destination {
	t := &topic{ctx: ctx, publisher: publisher}
	return &Destination{writer: t, sink: t, format: format{typed: valueFormat == "arrow", open: func(w io.Writer, schema Schema, ids IDType) (encoder, error) {
		if valueFormat == "arrow" {
			return openArrowRecords(t, schema, ids), nil
		}
		lines := lineBuffer{w: chomped{w}}
		var e encoder = newJSONEncoder(lines, schema)
		if valueFormat == "text" {
			e = &delimitedEncoder{lineBuffer: lines, delimiter: ','}
		}
		if schema.Keyed {
			return &keying{encoder: e, topic: t}, nil
		}
		return e, nil
	}}}
}

// A topic publishes each write as a record.
type topic struct {
	ctx       context.Context
	publisher Publisher
	key       []byte
}

func (t *topic) Write(value []byte) (int, error) {
	err := t.publisher.Publish(t.ctx, t.key, value)
	t.key = nil
	return len(value), err
}

func (t *topic) Flush() error { return t.publisher.Flush(t.ctx) }
func (*topic) Commit() error  { return nil }
func (t *topic) Discard()     { t.publisher.Close() }

// chomped drops the line break that ends each write.
type chomped struct{ io.Writer }

func (c chomped) Write(line []byte) (int, error) {
	_, err := c.Writer.Write(bytes.TrimSuffix(line, []byte("\n")))
	return len(line), err
}

// keying makes a row's first cell its record's key, so that a compacted topic
// keeps the latest row of each vertex.
type keying struct {
	encoder
	topic *topic
}

func (k *keying) Int(x int64) {
	if k.topic.key == nil {
		k.topic.key = strconv.AppendInt(nil, x, 10)
	}
	k.encoder.Int(x)
}

func (k *keying) Uint(x uint64) {
	if k.topic.key == nil {
		k.topic.key = strconv.AppendUint(nil, x, 10)
	}
	k.encoder.Uint(x)
}

func (k *keying) Text(text string) {
	if k.topic.key == nil {
		k.topic.key = []byte(text)
	}
	k.encoder.Text(text)
}

// openArrowRecords writes each batch as a stream of its own.
func openArrowRecords(t *topic, schema Schema, ids IDType) encoder {
	e := newArrowEncoder(schema, ids)
	e.maxRows = 8192 // of three numbers, well within Kafka's usual megabyte
	e.maxText = 256 << 10
	e.writer = &streamPerBatch{topic: t}
	return e
}

type streamPerBatch struct {
	topic  *topic
	buffer bytes.Buffer
}

// Write halves a batch until it fits the topic.
func (s *streamPerBatch) Write(record arrow.Record) error {
	limit, err := s.topic.publisher.MaxValueBytes(s.topic.ctx)
	if err != nil {
		return err
	}
	s.buffer.Reset()
	w := ipc.NewWriter(&s.buffer, ipc.WithSchema(record.Schema()))
	if err := cmp.Or(w.Write(record), w.Close()); err != nil {
		return err
	}
	rows := record.NumRows()
	if s.buffer.Len() <= limit || rows <= 1 {
		_, err := s.topic.Write(s.buffer.Bytes())
		return err
	}
	if err := s.Write(record.NewSlice(0, rows/2)); err != nil {
		return err
	}
	return s.Write(record.NewSlice(rows/2, rows))
}

func (*streamPerBatch) Close() error { return nil }
