package kafka

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// A piece is a range of one partition's offsets, and one split.
type piece struct {
	index      int // in the snapshot's partitions
	partition  int32
	start, end int64
}

// extent returns the partitions, and the offsets that each has.
func (c *cluster) extent(ctx context.Context) (ids []int32, starts, ends map[int32]int64, err error) {
	// The end comes first, so that retention cannot move the start past it unseen.
	if ids, err = c.partitions(ctx); err == nil {
		ends, err = c.offsets(ctx, ids, kafkago.LastOffset)
	}
	if err == nil {
		starts, err = c.offsets(ctx, ids, kafkago.FirstOffset)
	}
	return ids, starts, ends, err
}

// freeze fixes the offsets.
func (t *Topic) freeze(ctx context.Context) error {
	ids, starts, ends, err := t.cluster.extent(ctx)
	if err != nil {
		return err
	}
	t.snapshot.Topic = t.cluster.topic
	if len(t.options.Pins) > 0 {
		err = t.pin(starts, ends)
	} else {
		err = t.bound(ctx, ids, starts, ends)
	}
	t.divide()
	return err
}

func (t *Topic) pin(starts, ends map[int32]int64) error {
	i := slices.IndexFunc(t.options.Pins, func(s Snapshot) bool { return s.Topic == t.cluster.topic })
	if i < 0 {
		return errors.New("the pinned run did not read this topic")
	}
	t.snapshot = t.options.Pins[i]
	t.snapshot.Partitions = slices.Clone(t.snapshot.Partitions)
	for _, p := range t.snapshot.Partitions {
		start, exists := starts[p.Partition]
		if p.Start < p.End && (!exists || p.Start < start || p.End > ends[p.Partition]) {
			return fmt.Errorf("partition %d no longer has the pinned offsets from %d to %d: it was trimmed or re-created", p.Partition, p.Start, p.End)
		}
		t.verified[p.Partition] = !t.options.Unverified
	}
	return nil
}

func (t *Topic) bound(ctx context.Context, ids []int32, starts, ends map[int32]int64) error {
	from, err := t.cluster.locate(ctx, ids, t.options.From, starts, starts)
	if err != nil {
		return err
	}
	to, err := t.cluster.locate(ctx, ids, t.options.To, starts, ends)
	if err != nil {
		return err
	}
	for _, id := range ids {
		// An offset of -1 says that no record is as late as the time.
		p := Partition{Partition: id, Start: from[id], End: ends[id]}
		if to[id] >= 0 {
			p.End = min(p.End, to[id])
		}
		if p.Start < 0 || p.Start > p.End {
			p.Start = p.End
		}
		if p.Start < min(starts[id], p.End) {
			return fmt.Errorf("partition %d starts at offset %d: retention has removed offset %d", id, starts[id], p.Start)
		}
		t.snapshot.Partitions = append(t.snapshot.Partitions, p)
	}
	return nil
}

// locate returns each partition's offset for a bound, or else the fallback.
func (c *cluster) locate(ctx context.Context, ids []int32, bound string, starts, fallback map[int32]int64) (map[int32]int64, error) {
	if bound == "" {
		return fallback, nil
	}
	if offset, err := strconv.ParseInt(bound, 10, 64); err == nil && offset >= 0 {
		offsets := map[int32]int64{}
		for _, id := range ids {
			offsets[id] = offset
		}
		return offsets, nil
	}
	if offsetList.MatchString(bound) {
		return parseOffsets(bound, starts)
	}
	instant, err := time.Parse(time.RFC3339, bound)
	if err != nil {
		return nil, fmt.Errorf("the bound %q is not an offset, a list such as 0:120,1:98, or a time such as 2026-01-31T12:00:00Z", bound)
	}
	return c.offsets(ctx, ids, max(0, instant.UnixMilli()))
}

var offsetList = regexp.MustCompile(`^\d+:\d+(,\d+:\d+)*$`)

func parseOffsets(list string, starts map[int32]int64) (map[int32]int64, error) {
	offsets := maps.Clone(starts)
	for item := range strings.SplitSeq(list, ",") {
		var id int32
		var offset int64
		_, err := fmt.Sscanf(item, "%d:%d", &id, &offset)
		if _, exists := starts[id]; err != nil || !exists {
			return nil, fmt.Errorf("the bound %q is not a partition of the topic and an offset", item)
		}
		offsets[id] = offset
	}
	return offsets, nil
}

// offsets looks up a timestamp, or the first or last offset. The last is the
// stable one, below every open transaction.
func (c *cluster) offsets(ctx context.Context, ids []int32, timestamp int64) (map[int32]int64, error) {
	const atOnce = 16 // the library opens a connection for each
	offsets := map[int32]int64{}
	for group := range slices.Chunk(ids, atOnce) {
		topic := listoffsets.RequestTopic{Topic: c.topic}
		for _, id := range group {
			topic.Partitions = append(topic.Partitions, listoffsets.RequestPartition{Partition: id, CurrentLeaderEpoch: -1, Timestamp: timestamp})
		}
		request := &listoffsets.Request{ReplicaID: -1, IsolationLevel: int8(kafkago.ReadCommitted), Topics: []listoffsets.RequestTopic{topic}}
		err := retry(ctx, startPatience, func(ctx context.Context) error {
			response, err := ask[*listoffsets.Response](ctx, c, request)
			if err != nil {
				return err
			}
			if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != len(group) {
				return errors.New("the broker's answer is incomplete")
			}
			for _, p := range response.Topics[0].Partitions {
				if offsets[p.Partition] = p.Offset; p.ErrorCode != 0 {
					return fmt.Errorf("partition %d: %w", p.Partition, kafkago.Error(p.ErrorCode))
				}
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("cannot list the offsets: %w", err)
		}
	}
	return offsets, nil
}

// divide cuts the partitions into pieces, so that even one is read in parallel.
func (t *Topic) divide() {
	const pieces, leastOffsets = 32, 64
	var total int64
	for _, p := range t.snapshot.Partitions {
		total += p.End - p.Start
	}
	size := max(leastOffsets, total/pieces+1)
	t.pieces = nil
	for i, p := range t.snapshot.Partitions {
		for start := p.Start; start < p.End; start += size {
			t.pieces = append(t.pieces, piece{i, p.Partition, start, min(start+size, p.End)})
		}
	}
}
