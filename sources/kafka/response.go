package kafka

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"streamrun/internal/bulk"
)

// A rawFetch goes through the library's transport, but keeps the response as bytes.
type rawFetch struct {
	fetch.Request
	version int16
}

// Prepare implements [protocol.PreparedMessage].
func (f *rawFetch) Prepare(version int16) { f.version = version }

// Required implements [protocol.RawExchanger].
func (*rawFetch) Required(map[protocol.ApiKey]int16) bool { return true }

// RawExchange implements [protocol.RawExchanger].
func (f *rawFetch) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	const firstWithTransactions = 4
	if f.version < firstWithTransactions {
		return nil, final{errors.New("the broker is older than Kafka 0.11")}
	}
	if err := protocol.WriteRequest(conn, f.version, correlationID, clientID, &f.Request); err != nil {
		return nil, err
	}
	r := responses.Get().(*fetched)
	body, err := readResponse(conn, r.body)
	if err != nil {
		return nil, err
	}
	*r = fetched{body: body}
	return r, r.parse(f.version)
}

// correlationID can be the same for all requests, since a connection has one under way at a time.
const correlationID = 1

// readResponse returns what follows the correlation ID, in the buffer if that has room.
func readResponse(conn io.Reader, buffer []byte) ([]byte, error) {
	var header [8]byte
	if _, err := io.ReadFull(conn, header[:]); err != nil {
		return nil, err
	}
	w := wire{rest: header[:]}
	size := w.int(4) - 4
	if size < 0 || size > maxBatchBytes+fetchBytes || w.int(4) != correlationID {
		return nil, errMalformed
	}
	body := bulk.Resize(buffer, int(size))
	_, err := io.ReadFull(conn, body)
	return body, err
}

// A fetched is the answer for one partition.
type fetched struct {
	body []byte

	code      kafkago.Error
	throttle  int64 // milliseconds
	present   bool  // a throttled answer leaves the partition out
	partition int32
	// The log has the offsets from start on, and those below stable are committed or aborted.
	start, stable int64
	aborted       []transaction // by first offset
	records       []byte
}

type transaction struct{ producer, firstOffset int64 }

var responses = sync.Pool{New: func() any { return new(fetched) }}

// ApiKey implements [protocol.Message].
func (*fetched) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // the library names it

// parse reads versions 4 to 11 of the response.
func (r *fetched) parse(version int16) error {
	w := wire{rest: r.body}
	r.throttle = w.int(4)
	if version >= 7 {
		r.code = kafkago.Error(w.int(2))
		w.int(4) // session
	}
	if topics := w.int(4); topics > 0 {
		w.bytes(w.int(2)) // name
		r.present = w.int(4) > 0
	}
	if r.present {
		r.partition = int32(w.int(4))
		r.code = cmp.Or(r.code, kafkago.Error(w.int(2)))
		w.int(8) // high watermark
		r.stable = w.int(8)
		if version >= 5 {
			r.start = w.int(8)
		}
		for n := w.int(4); n > 0 && !w.short; n-- {
			r.aborted = append(r.aborted, transaction{w.int(8), w.int(8)})
		}
		if version >= 11 {
			w.int(4) // preferred replica
		}
		r.records = w.nullable(w.int(4))
	}
	if w.short {
		return errMalformed
	}
	slices.SortFunc(r.aborted, func(a, b transaction) int { return cmp.Compare(a.firstOffset, b.firstOffset) })
	return nil
}

// A reach is how far a response goes.
type reach struct {
	// next is the offset after the last whole batch.
	next int64
	// bytesPerOffset is the density of the whole batches.
	bytesPerOffset float64
	// cutOff is the size of a batch of which only the start came, or 0.
	cutOff int64
}

// reach describes the response to a fetch from a position. It stays there unless a batch leads beyond.
func (r *fetched) reach(position int64) reach {
	found, size, offsets := reach{next: position}, 0, 0.0
	for b := range batchesIn(r.records) {
		found.next = max(found.next, b.last+1)
		size += b.size
		offsets += float64(b.last-b.base) + 1
	}
	found.bytesPerOffset = float64(size) / max(1, offsets)
	if rest := (wire{rest: r.records[size:]}); len(rest.rest) >= batchPrefix {
		rest.int(8) // base offset
		found.cutOff = batchPrefix + rest.int(4)
	}
	return found
}
