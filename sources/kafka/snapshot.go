package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"golang.org/x/sync/errgroup"

	"streamrun/sources/internal/records"
)

// An extent is a topic's partitions, and the offsets that each has.
type extent struct {
	ids          []int32
	starts, ends map[int32]int64
}

func (c *cluster) extent(ctx context.Context, ids []int32, patience time.Duration) (e extent, err error) {
	// The end comes first, so that retention cannot move the start past it unseen.
	if e.ends, err = c.offsets(ctx, ids, kafkago.LastOffset, patience); err == nil {
		e.starts, err = c.offsets(ctx, ids, kafkago.FirstOffset, patience)
	}
	e.ids = ids
	return e, err
}

// freeze fixes the offsets.
func (t *Topic) freeze(ctx context.Context) error {
	ids, err := t.cluster.firstContact(ctx)
	if err != nil {
		return err
	}
	t.cluster.id, err = t.cluster.identify(ctx, startPatience)
	if err != nil {
		return err
	}
	e, err := t.cluster.extent(ctx, ids, startPatience)
	if err != nil {
		return err
	}
	t.snapshot.Topic = t.cluster.topic
	if len(t.options.Pins) > 0 {
		return t.pin(e)
	}
	return t.bound(ctx, e)
}

func (t *Topic) pin(e extent) error {
	i := slices.IndexFunc(t.options.Pins, func(s Snapshot) bool { return s.Topic == t.cluster.topic })
	if i < 0 {
		return errors.New("the pinned run did not read this topic")
	}
	t.snapshot = t.options.Pins[i]
	t.snapshot.Partitions = slices.Clone(t.snapshot.Partitions)
	// Compaction leaves the records that stand, so only those must be the same.
	byLiveRecords := t.snapshot.Changes != "" && slices.Contains([]string{records.Auto, t.snapshot.Changes}, t.options.Reading.Changes)
	if byLiveRecords && !t.options.Unverified {
		t.pinnedChecksum = new(t.snapshot.LiveChecksum)
	}
	for i, p := range t.snapshot.Partitions {
		start, exists := e.starts[p.Partition]
		if byLiveRecords {
			p.Start = min(max(p.Start, start), p.End)
			p.Records = 0
			t.snapshot.Partitions[i] = p
		}
		if p.Start < p.End && (!exists || p.Start < start || p.End > e.ends[p.Partition]) {
			return fmt.Errorf("partition %d no longer has the pinned offsets from %d to %d: it was trimmed or re-created", p.Partition, p.Start, p.End)
		}
		if p.Start > p.End || p.Start == p.End && p.Records > 0 {
			return fmt.Errorf("partition %d is pinned to %d records in the offsets from %d to %d, which cannot be", p.Partition, p.Records, p.Start, p.End)
		}
		t.verified[p.Partition] = !t.options.Unverified && !byLiveRecords
	}
	return nil
}

func (t *Topic) bound(ctx context.Context, e extent) error {
	from, err := parseBound(t.options.From, e.starts)
	if err != nil {
		return err
	}
	to, err := parseBound(t.options.To, e.starts)
	if err != nil {
		return err
	}
	t.snapshot.FromTime = from.time
	t.snapshot.ToTime = to.time
	t.floors = from.offsets
	// No record before the first one of that time is wanted. The other way round there is no such offset.
	if first := t.snapshot.period().from; first != nil && *first > 0 {
		if from.offsets, err = t.cluster.offsets(ctx, e.ids, *first, t.cluster.patience); err != nil {
			return err
		}
	}
	for _, id := range e.ids {
		p := Partition{Partition: id, Start: e.starts[id], End: e.ends[id]}
		if from.offsets != nil {
			p.Start = from.offsets[id]
		}
		if to.offsets != nil {
			p.End = min(p.End, to.offsets[id])
		}
		if p.Start == noOffset || p.Start > p.End {
			p.Start = p.End
		}
		if p.Start < min(e.starts[id], p.End) {
			return fmt.Errorf("partition %d starts at offset %d: retention has removed offset %d", id, e.starts[id], p.Start)
		}
		t.snapshot.Partitions = append(t.snapshot.Partitions, p)
	}
	return nil
}

// noOffset is the answer for a time that is later than every record.
const noOffset = -1

// offsets looks up a timestamp, or the first or last offset. The last is the
// stable one, below every open transaction.
func (c *cluster) offsets(ctx context.Context, ids []int32, timestamp int64, patience time.Duration) (map[int32]int64, error) {
	const atOnce = 16 // the library opens a connection for each
	found := make([]int64, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i, id := range ids {
		group.Go(func() error {
			err := retry(ctx, patience, func(ctx context.Context) (err error) {
				found[i], err = c.offset(ctx, id, timestamp)
				return err
			})
			if err != nil {
				return fmt.Errorf("cannot list the offsets of partition %d: %w", id, err)
			}
			return nil
		})
	}
	err := group.Wait()
	offsets := map[int32]int64{}
	for i, id := range ids {
		offsets[id] = found[i]
	}
	return offsets, err
}

// offset asks about one partition, because for several the library hides why a request failed.
func (c *cluster) offset(ctx context.Context, id int32, timestamp int64) (int64, error) {
	response, err := ask[*listoffsets.Response](ctx, c, &listoffsets.Request{
		ReplicaID: -1, IsolationLevel: int8(kafkago.ReadCommitted),
		Topics: []listoffsets.RequestTopic{{Topic: c.topic, Partitions: []listoffsets.RequestPartition{
			{Partition: id, CurrentLeaderEpoch: -1, Timestamp: timestamp},
		}}},
	})
	if err != nil {
		return 0, err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 || response.Topics[0].Partitions[0].Partition != id {
		return 0, errors.New("the broker's answer is incomplete")
	}
	switch p, isTime := response.Topics[0].Partitions[0], timestamp >= 0; {
	case p.ErrorCode != 0:
		return 0, kafkago.Error(p.ErrorCode)
	case p.Offset >= 0 || p.Offset == noOffset && isTime:
		return p.Offset, nil
	}
	return 0, errors.New("the broker does not know the offset")
}
