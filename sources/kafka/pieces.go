package kafka

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
)

// A piece is a range of one partition's offsets, and one split.
type piece struct {
	index      int // in the snapshot's partitions
	partition  int32
	start, end int64
}

// divide cuts the partitions into pieces, so that even one is read in parallel. Any process
// that opens the same snapshot cuts it alike.
func (t *Topic) divide() {
	// The batch at a cut is fetched twice, and may have a megabyte.
	const pieces, leastBytes = 32, 8 << 20
	var total int64
	for _, p := range t.snapshot.Partitions {
		total += p.End - p.Start
	}
	size := max(int64(leastBytes/max(1, t.bytesPerOffset)), total/pieces+1)
	t.pieces = nil
	for i, p := range t.snapshot.Partitions {
		for start := p.Start; start < p.End; start += size {
			t.pieces = append(t.pieces, piece{i, p.Partition, start, min(start+size, p.End)})
		}
	}
}

// A sample is values from the start of several partitions.
type sample struct {
	values [][]byte
	size   int
	place  string // of the first
	// bytes and offsets add up their batches.
	bytes, offsets int64
}

const enoughValues, enoughBytes = 200, 256 << 10

func (s *sample) isEnough() bool { return len(s.values) >= enoughValues || s.size >= enoughBytes }

func (t *Topic) sample(ctx context.Context) (*sample, error) {
	s := new(sample)
	for i := 0; i < len(t.snapshot.Partitions) && !s.isEnough(); i++ {
		p := t.snapshot.Partitions[i]
		if err := t.sampleFrom(ctx, piece{i, p.Partition, p.Start, p.End}, s); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (t *Topic) sampleFrom(ctx context.Context, p piece, s *sample) (err error) {
	const leastPerPartition = 50
	limit := len(s.values) + max(leastPerPartition, enoughValues/len(t.snapshot.Partitions))
	errEnough := errors.New("enough")
	collect := func(r *record) error {
		if r.value != nil {
			s.place = cmp.Or(s.place, fmt.Sprintf("partition %d, offset %d", p.partition, r.offset))
			s.values = append(s.values, bytes.Clone(r.value))
			s.size += len(r.value)
		}
		if len(s.values) >= limit || s.size >= enoughBytes {
			return errEnough
		}
		return nil
	}
	log, f := t.newLogReader(p), t.cluster.newFetcher(p)
	for isFirst := true; f.position < p.end && err == nil; isFirst = false {
		var r *fetched
		if r, err = f.next(ctx); err != nil {
			break
		}
		if err = log.read(r, collect); !isFirst || !t.keepSampled(p, r) {
			responses.Put(r)
		}
	}
	s.bytes += log.bytes
	s.offsets += log.offsets
	if err != nil && !errors.Is(err, errEnough) {
		return fmt.Errorf("partition %d, offset %d: %w", p.partition, log.position, err)
	}
	return nil
}

// keepSampled saves the first pass from fetching a partition's first response again, if there is room.
func (t *Topic) keepSampled(p piece, r *fetched) bool {
	room := 4 * fetchBytes
	for _, kept := range t.sampled {
		room -= cap(kept.body)
	}
	if cap(r.body) > room {
		return false
	}
	t.sampled[position{p.partition, p.start}] = r
	return true
}

type position struct {
	partition int32
	offset    int64
}

// takeSampled returns, one time, the response that begins a piece, or else nil.
func (t *Topic) takeSampled(p piece) *fetched {
	t.mu.Lock()
	defer t.mu.Unlock()
	at := position{p.partition, p.start}
	r := t.sampled[at]
	delete(t.sampled, at)
	return r
}
