package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	// A fetch asks for so many bytes. A broker sends the first batch whole, whatever its size.
	leastFetchBytes, fetchBytes = 32 << 10, 1 << 20
	// maxBatchBytes bounds a record batch, stored or decompressed. Brokers allow
	// 1 MiB unless told otherwise.
	maxBatchBytes = 256 << 20
	// A broker gets so many milliseconds to find records: at first what Java's consumer
	// gives it, and at most what stays clear of [requestTimeout].
	leastFetchWait, mostFetchWait = 500, 16_000
)

var (
	errChanged   = errors.New("the topic changed during the run (retention, compaction or re-creation)")
	errThrottled = errors.New("the broker is throttling this client")
	errNoRecords = errors.New("the broker sends no records, though the partition reaches beyond this offset " +
		"(with tiered storage, see the broker's remote.fetch.max.wait.ms)")
)

// A fetcher walks a piece. Only a batch moves its position: an answer without one
// proves nothing, since a broker also gives that when its storage is slow.
type fetcher struct {
	*cluster
	piece
	position int64
	size     int64 // to ask for
	// suspectSince is when the broker began to deny that the offsets exist.
	suspectSince time.Time
}

// next returns batches from the position on, and moves past them. It waits out restarts,
// changes of leader and quotas.
func (f *fetcher) next(ctx context.Context) (r *fetched, err error) {
	f.suspectSince = time.Time{}
	for {
		deliveredBefore := f.delivered.Load()
		err = retry(ctx, f.patience, func(ctx context.Context) error {
			r, err = f.attempt(ctx)
			return err
		})
		// While other workers use up the quota, waiting for a turn is no failure.
		if !errors.Is(err, errThrottled) || f.delivered.Load() == deliveredBefore {
			return r, err
		}
	}
}

func (f *fetcher) attempt(ctx context.Context) (*fetched, error) {
	if err := f.quota.await(ctx); err != nil {
		return nil, errThrottled
	}
	wait := max(leastFetchWait, f.fetchWait.Load())
	r, err := ask[*fetched](ctx, f.cluster, f.request(wait))
	if errors.Is(err, protocol.ErrNoTopic) || errors.Is(err, protocol.ErrNoPartition) {
		return nil, f.suspect(err)
	}
	if err != nil {
		return nil, err
	}
	f.quota.impose(r.throttle)
	if err := f.check(r); err != nil {
		return nil, err
	}
	if f.advance(r) {
		f.delivered.Add(1)
		return r, nil
	}
	switch {
	case r.throttle > 0:
		// A broker withholds an answer that would exceed the quota, so a smaller one gets through sooner.
		f.size = max(leastFetchBytes, f.size/2)
		return nil, errThrottled
	case r.present && r.stable < f.end:
		return nil, f.suspect(fmt.Errorf("the log ends at offset %d", r.stable))
	}
	f.suspectSince = time.Time{}
	f.fetchWait.Store(min(2*wait, mostFetchWait))
	return nil, errNoRecords
}

func (f *fetcher) request(wait int32) *rawFetch {
	size := int32(f.size)
	return &rawFetch{Request: fetch.Request{
		ReplicaID: -1, MaxWaitTime: wait, MinBytes: 1, MaxBytes: size, IsolationLevel: int8(kafkago.ReadCommitted), SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: f.topic, Partitions: []fetch.RequestPartition{
			{Partition: f.partition, CurrentLeaderEpoch: -1, FetchOffset: f.position, LogStartOffset: -1, PartitionMaxBytes: size},
		}}},
	}}
}

// check returns the error that a response states or implies.
func (f *fetcher) check(r *fetched) error {
	switch {
	case r.code == kafkago.OffsetOutOfRange || r.code == 0 && r.start > f.position:
		return final{fmt.Errorf("%w: the offset is gone", errChanged)}
	case r.code == kafkago.UnknownTopicOrPartition:
		return f.suspect(r.code)
	case r.code != 0:
		return r.code
	case r.present && r.partition != f.partition:
		return errMalformed
	}
	return nil
}

// suspect tells a lasting fault from that of a broker that is starting up.
func (f *fetcher) suspect(err error) error {
	if f.suspectSince.IsZero() {
		f.suspectSince = time.Now()
	}
	if time.Since(f.suspectSince) > startPatience {
		return final{fmt.Errorf("%w: %w", errChanged, err)}
	}
	return err
}

// advance moves past a response's batches, and reports whether that is a step forward. It sizes
// the next fetch so that few bytes come twice, as those beyond the piece or in a cut-off batch do.
func (f *fetcher) advance(r *fetched) bool {
	reach := r.reach(f.position)
	hasMoved := reach.next > f.position
	f.position = reach.next
	switch {
	case reach.cutOff > fetchBytes/8 || reach.cutOff > 0 && !hasMoved:
		f.size = min(reach.cutOff+batchPrefix, maxBatchBytes) // which also tells the size of the one after
	case hasMoved:
		rest := float64(f.end-f.position) * reach.bytesPerOffset
		f.size = leastFetchBytes + int64(max(0, min(rest, fetchBytes-leastFetchBytes)))
	}
	return hasMoved
}

// each passes a piece's responses to visit, fetching the next meanwhile. It begins with
// first, if that is set.
func (c *cluster) each(ctx context.Context, p piece, first *fetched, visit func(*fetched) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ready := make(chan *fetched)
	var fetchErr error
	go func() {
		defer close(ready)
		fetchErr = c.newFetcher(p).send(ctx, first, ready)
	}()
	for r := range ready {
		if err := visit(r); err != nil {
			return err
		}
		responses.Put(r)
	}
	return fetchErr
}

func (c *cluster) newFetcher(p piece) *fetcher {
	return &fetcher{cluster: c, piece: p, position: p.start, size: leastFetchBytes}
}

func (f *fetcher) send(ctx context.Context, first *fetched, ready chan<- *fetched) (err error) {
	for r := first; f.position < f.end; r = nil {
		if r != nil {
			f.advance(r)
		} else if r, err = f.next(ctx); err != nil {
			return fmt.Errorf("%s: %w", f.place(f.partition, f.position), err)
		}
		select {
		case ready <- r:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (c *cluster) place(partition int32, offset int64) string {
	return fmt.Sprintf("%s: partition %d, offset %d", c.address, partition, offset)
}
