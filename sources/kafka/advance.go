package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamrun/stream"
)

// Advance returns the committed records beyond the snapshot, or nil if there are none.
// Call it after a pass. Once they have been read, one time, the snapshot includes them.
func (t *Topic) Advance(ctx context.Context) (stream.Source, error) {
	next := &Topic{cluster: t.cluster, options: t.options, format: t.format, verified: map[int32]bool{}, earlier: t}
	err := next.freezeAfter(ctx, t.Snapshot())
	if err == nil && next.format == nil {
		err = next.detect(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.cluster.address, err)
	}
	if len(next.pieces) == 0 {
		return nil, nil
	}
	return next, nil
}

func (t *Topic) freezeAfter(ctx context.Context, earlier Snapshot) error {
	var ids []int32
	var starts, ends map[int32]int64
	err := retry(ctx, t.cluster.patience, func(context.Context) (err error) {
		if ids, starts, ends, err = t.cluster.extent(ctx); err != nil && !errors.Is(err, errNoTopic) {
			return errors.New(err.Error()) // a broker that has answered before may come back
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, id := range ids {
		p := Partition{Partition: id, Start: starts[id], End: ends[id]}
		if i := earlier.find(id); i >= 0 {
			p.Start = earlier.Partitions[i].End
		}
		if p.Start < starts[id] || p.Start > p.End {
			return fmt.Errorf("partition %d: %w: it was read up to offset %d, and now has those from %d to %d", id, errChanged, p.Start, starts[id], p.End)
		}
		t.snapshot.Partitions = append(t.snapshot.Partitions, p)
	}
	t.divide()
	return nil
}

// include takes in the records that follow the snapshot, once they have been read.
func (t *Topic) include(next *Topic) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := &t.snapshot
	for _, p := range next.snapshot.Partitions {
		if i := s.find(p.Partition); i >= 0 {
			s.Partitions[i].End = p.End
			s.Partitions[i].add(p)
		} else {
			s.Partitions = append(s.Partitions, p)
		}
		t.verified[p.Partition] = true
	}
	s.addSkipped(next.snapshot)
	t.format = next.format
	t.divide()
}

func (s *Snapshot) find(partition int32) int {
	return slices.IndexFunc(s.Partitions, func(p Partition) bool { return p.Partition == partition })
}

// Ends spells where each partition ends, in the form that [Options.To] takes.
func (s Snapshot) Ends() string {
	ends := make([]string, len(s.Partitions))
	for i, p := range s.Partitions {
		ends[i] = fmt.Sprintf("%d:%d", p.Partition, p.End)
	}
	return strings.Join(ends, ",")
}
