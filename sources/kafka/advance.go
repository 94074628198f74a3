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
	next, err := t.advance(ctx)
	if next == nil {
		return nil, err
	}
	return next, nil
}

func (t *Topic) advance(ctx context.Context) (*Topic, error) {
	next := newTopic(t.cluster, t.options)
	next.earlier = t
	next.format = t.format
	next.bytesPerOffset = t.bytesPerOffset
	err := next.freezeAfter(ctx, t.Snapshot())
	if err == nil {
		err = next.prepare(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.cluster.address, err)
	}
	t.frozenAt = next.frozenAt
	t.hasGaps = false
	t.hasAdvanced = true
	if len(next.pieces) == 0 {
		return nil, nil
	}
	return next, nil
}

func (t *Topic) freezeAfter(ctx context.Context, earlier Snapshot) error {
	var ids []int32
	err := retry(ctx, t.cluster.patience, func(ctx context.Context) (err error) {
		if ids, err = t.cluster.partitions(ctx); errors.Is(err, errNoTopic) {
			return final{err}
		}
		return err
	})
	if err != nil {
		return err
	}
	if len(ids) < len(earlier.Partitions) {
		return fmt.Errorf("%w: it had %d partitions, and now has %d", errChanged, len(earlier.Partitions), len(ids))
	}
	e, err := t.cluster.extent(ctx, ids, t.cluster.patience)
	if err != nil {
		return err
	}
	if err := t.cluster.checkIdentity(ctx); err != nil {
		return err
	}
	t.snapshot.FromTime = earlier.FromTime
	t.snapshot.ToTime = earlier.ToTime
	t.snapshot.Changes = earlier.Changes
	for _, id := range ids {
		p := Partition{Partition: id, End: e.ends[id]} // a new partition begins at 0
		if i := earlier.find(id); i >= 0 {
			p.Start = earlier.Partitions[i].End
		}
		p.Start = max(p.Start, min(t.earlier.floors[id], p.End))
		if p.Start < e.starts[id] || p.Start > p.End {
			return fmt.Errorf("partition %d: %w: it was read up to offset %d, and now has those from %d to %d", id, errChanged, p.Start, e.starts[id], p.End)
		}
		t.snapshot.Partitions = append(t.snapshot.Partitions, p)
	}
	return nil
}

// include takes in the records that follow the snapshot, once they have been read.
func (t *Topic) include(next *Topic) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := &t.snapshot
	for _, p := range next.snapshot.Partitions {
		switch i := s.find(p.Partition); {
		case i < 0:
			s.Partitions = append(s.Partitions, p)
		case s.Partitions[i].Start == s.Partitions[i].End: // so it may begin later
			s.Partitions[i] = p
		default:
			s.Partitions[i].End = p.End
			s.Partitions[i].add(p)
		}
		t.verified[p.Partition] = true
	}
	s.addSkipped(next.snapshot)
	t.hasGaps, t.hadGaps = next.hasGaps, t.hadGaps || next.hasGaps
	t.format = next.format
	t.bytesPerOffset = next.bytesPerOffset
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
