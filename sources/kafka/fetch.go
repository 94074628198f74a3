package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"streamrun/internal/bulk"
)

const (
	fetchBytes = 1 << 20
	// maxBatchBytes bounds a record batch, stored or decompressed. Brokers allow
	// 1 MiB unless told otherwise.
	maxBatchBytes = 256 << 20
)

var errChanged = errors.New("the topic changed during the run (retention, compaction or re-creation)")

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
	const correlationID, firstWithTransactions = 1, 4
	if f.version < firstWithTransactions {
		return nil, final{errors.New("the broker is older than Kafka 0.11")}
	}
	if err := protocol.WriteRequest(conn, f.version, correlationID, "streamrun", &f.Request); err != nil {
		return nil, err
	}
	var header [8]byte
	if _, err := io.ReadFull(conn, header[:]); err != nil {
		return nil, err
	}
	w := wire{rest: header[:]}
	size := w.int(4) - 4
	if size < 0 || size > maxBatchBytes+fetchBytes || w.int(4) != correlationID {
		return nil, errMalformed
	}
	r := responses.Get().(*fetched)
	*r = fetched{body: bulk.Resize(r.body, int(size))}
	if _, err := io.ReadFull(conn, r.body); err != nil {
		return nil, err
	}
	return r, r.parse(f.version)
}

// A fetched is the answer for one partition.
type fetched struct {
	body []byte

	code     kafkago.Error
	throttle time.Duration
	present  bool // a throttled answer leaves the partition out
	stable   int64
	aborted  []transaction // by first offset
	records  []byte
}

type transaction struct{ producer, firstOffset int64 }

var responses = sync.Pool{New: func() any { return new(fetched) }}

// ApiKey implements [protocol.Message].
func (*fetched) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // the library names it

// parse reads versions 4 to 11 of the response.
func (r *fetched) parse(version int16) error {
	w := wire{rest: r.body}
	r.throttle = time.Duration(w.int(4)) * time.Millisecond
	if version >= 7 {
		r.code = kafkago.Error(w.int(2))
		w.int(4) // session
	}
	if topics := w.int(4); topics > 0 {
		w.bytes(w.int(2)) // name
		r.present = w.int(4) > 0
	}
	if r.present {
		w.int(4) // partition
		r.code = cmp.Or(r.code, kafkago.Error(w.int(2)))
		w.int(8) // high watermark
		r.stable = w.int(8)
		if version >= 5 {
			w.int(8) // log start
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

// next returns the offset after the last whole batch, or position if that is more.
func (r *fetched) next(position int64) int64 {
	for b := range batchesIn(r.records) {
		position = max(position, b.last+1)
	}
	return position
}

// fetch returns batches from position on, or nil if none is left below end. It
// waits out restarts and changes of leader.
func (c *cluster) fetch(ctx context.Context, partition int32, position, end int64, size int32) (r *fetched, err error) {
	request := fetch.Request{
		ReplicaID: -1, MaxWaitTime: 100, MinBytes: 1, MaxBytes: size, IsolationLevel: int8(kafkago.ReadCommitted), SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: c.topic, Partitions: []fetch.RequestPartition{
			{Partition: partition, CurrentLeaderEpoch: -1, FetchOffset: position, LogStartOffset: -1, PartitionMaxBytes: size},
		}}},
	}
	var p fetchProgress
	err = retry(ctx, c.patience, func(ctx context.Context) error {
		r, err = ask[*fetched](ctx, c, &rawFetch{Request: request})
		switch {
		case errors.Is(err, protocol.ErrNoTopic) || errors.Is(err, protocol.ErrNoPartition):
			return p.suspect(err)
		case err != nil:
			return err
		case r.code == kafkago.OffsetOutOfRange:
			return final{fmt.Errorf("%w: the offset is gone", errChanged)}
		case r.code == kafkago.UnknownTopicOrPartition:
			return p.suspect(r.code)
		case r.code != 0:
			return r.code
		case r.next(position) > position:
			return nil
		case !r.present || r.throttle > 0:
			return errors.New("the broker is throttling this client")
		case r.stable < end:
			return p.suspect(fmt.Errorf("the log ends at offset %d", r.stable))
		}
		// The log reaches the end and yet has no batch here: compaction left a gap.
		if r, p.empty = nil, p.empty+1; p.empty < 3 {
			return errors.New("the broker sends no records")
		}
		return nil
	})
	return r, err
}

// fetchProgress tells lasting faults from those of a broker that is starting up.
type fetchProgress struct {
	suspectSince time.Time
	empty        int
}

func (p *fetchProgress) suspect(err error) error {
	if p.suspectSince.IsZero() {
		p.suspectSince = time.Now()
	}
	if time.Since(p.suspectSince) > startPatience {
		return final{fmt.Errorf("%w: %w", errChanged, err)}
	}
	return err
}

// each passes a piece's responses to visit, fetching the next meanwhile.
func (c *cluster) each(ctx context.Context, p piece, visit func(*fetched) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ready := make(chan *fetched)
	var fetchErr error
	go func() {
		defer close(ready)
		for position := p.start; position < p.end; {
			r, err := c.fetch(ctx, p.partition, position, p.end, fetchBytes)
			if err != nil {
				fetchErr = fmt.Errorf("%s: %w", c.place(p.partition, position), err)
			}
			if err != nil || r == nil {
				return
			}
			position = r.next(position)
			select {
			case ready <- r:
			case <-ctx.Done():
				fetchErr = ctx.Err()
				return
			}
		}
	}()
	for r := range ready {
		if err := visit(r); err != nil {
			return err
		}
		responses.Put(r)
	}
	return fetchErr
}

func (c *cluster) place(partition int32, offset int64) string {
	return fmt.Sprintf("%s: partition %d, offset %d", c.address, partition, offset)
}
