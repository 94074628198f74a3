package changes

import (
	"context"
	"errors"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Difference is how the live edges have changed.
type Difference struct {
	// Added and Removed are nil if there are none, or if IsUnlisted says that the changes are too many to list.
	Added, Removed stream.Source
	IsUnlisted     bool
}

// Settle brings the live edges up to date with what has been appended.
func (l *Log) Settle(ctx context.Context) (Difference, error) {
	s := &settling{
		Log: l, flips: l.disk.newScatter(1, l.workers), span: len(l.batches)/buckets + 1,
		born: map[int]*bitmap{}, died: map[int]*bitmap{}, isUnlisted: l.settled == 0,
	}
	defer s.flips.discard()
	// A row's bit flips once if it was live before, and once if it is now.
	for _, v := range []view{l.viewOf(l.settled, -1), l.viewOf(len(l.batches), +1)} {
		err := l.inParallel(ctx, buckets*min(1, v.batches), func(_ context.Context, worker int) func(int) error {
			r := &resolver{settling: s, view: v, table: table{log: l}, writer: s.flips.writers[worker]}
			return func(bucket int) error { return r.resolve(l.entries, bucket, 0) }
		})
		if err != nil {
			return Difference{}, err
		}
	}
	if err := l.inParallel(ctx, buckets, s.flipper); err != nil {
		return Difference{}, err
	}
	l.settled = len(l.batches)
	l.newKeys = map[uint64]bool{}
	l.counts.SharedTruncations = l.countSharedTruncations()
	if s.isUnlisted {
		return Difference{IsUnlisted: true}, nil
	}
	return Difference{Added: l.edgesIn(s.born), Removed: l.edgesIn(s.died)}, nil
}

func (l *Log) countSharedTruncations() (count int64) {
	for i := range l.truncations {
		own := l.batches[l.truncations[i].batch()]
		if slices.ContainsFunc(l.batches, func(b batch) bool { return b.input == own.input && b.partition != own.partition }) {
			count++
		}
	}
	return count
}

type bitmap [bitmapWords]uint64

func (b *bitmap) has(row int) bool { return b[row/64]>>(row%64)&1 == 1 }

// A settling is one run of [Log.Settle].
type settling struct {
	*Log
	// flips has the positions of the bits to flip, in a bucket for each span of batches.
	flips *scatter
	span  int

	born, died map[int]*bitmap // by batch
	isUnlisted bool
}

// A view is the log up to some batch.
type view struct {
	batches int
	// truncations has the last of each partition.
	truncations []entry
	// sign says whether what is found adds to the counts or leaves them.
	sign int64
}

func (l *Log) viewOf(batches int, sign int64) view {
	v := view{batches: batches, sign: sign}
	for _, e := range l.truncations {
		own := &l.batches[e.batch()]
		i := slices.IndexFunc(v.truncations, func(other entry) bool {
			return l.batches[other.batch()].input == own.input && l.batches[other.batch()].partition == own.partition
		})
		switch {
		case e.batch() >= batches:
		case i < 0:
			v.truncations = append(v.truncations, e)
		case l.isLater(&e, &v.truncations[i]):
			v.truncations[i] = e
		}
	}
	return v
}

// A resolver finds the live entries of a view, a bucket at a time.
type resolver struct {
	*settling
	view   view
	table  table
	writer *writer
}

// resolve takes a bucket that is so many divisions down from the first.
func (r *resolver) resolve(from *scatter, bucket, depth int) error {
	hasPartitions := from.words > stampWord
	r.table.reset(hasPartitions)
	err := r.eachEntry(from, bucket, func(e *entry) error {
		_, _, err := r.table.offer(e)
		return err
	})
	if errors.Is(err, errFull) {
		return r.divide(from, bucket, depth)
	}
	if err != nil {
		return err
	}
	shared, live := r.table.mergePartitions(), int64(0)
	checksums := make(map[int32]uint64)
	for i := range r.table.entries {
		e := &r.table.entries[i]
		if e.deletes() || r.isTruncated(e) {
			continue
		}
		live++
		if e[stampWord] != 0 {
			checksums[r.batches[e.batch()].input] += (e[hashWord] | 1) * e[stampWord]
		}
		if err := r.writer.add(e.batch()/r.span, &entry{e.position()}); err != nil {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts.Live += r.view.sign * live
	r.counts.SharedKeys += r.view.sign * shared
	for input, sum := range checksums {
		r.checksums[input] += uint64(r.view.sign) * sum
	}
	return nil
}

func (r *resolver) eachEntry(from *scatter, bucket int, visit func(*entry) error) error {
	var e entry
	return from.each(bucket, func(items []uint64) error {
		const together = 64 // entries
		for count := 0; len(items) > 0; items = items[from.words:] {
			if count%together == 0 && r.newKeys == nil {
				r.table.prefetch(items[:min(len(items), together*from.words)], from.words)
			}
			count++
			e[hashWord], e[placeWord] = items[hashWord], items[placeWord]
			if from.words > stampWord {
				e[stampWord] = items[stampWord]
			}
			if e.batch() >= r.view.batches || r.newKeys != nil && !r.newKeys[e[hashWord]] {
				continue
			}
			if err := visit(&e); err != nil {
				return err
			}
		}
		return nil
	})
}

// divide splits a bucket with too many keys by the next byte of their hashes, from the top.
func (r *resolver) divide(from *scatter, bucket, depth int) error {
	const hashBytes = 8
	if depth == hashBytes {
		return errors.New("one key is in more partitions than can be settled")
	}
	parts := r.disk.newScatter(from.words, 1)
	defer parts.discard()
	err := r.eachEntry(from, bucket, func(e *entry) error {
		return parts.writers[0].add(int(e[hashWord]>>(56-8*depth)%buckets), e)
	})
	for part := 0; part < buckets && err == nil; part++ {
		err = r.resolve(parts, part, depth+1)
	}
	return err
}

func (r *resolver) isTruncated(e *entry) bool {
	for i := range r.view.truncations {
		t := &r.view.truncations[i]
		if r.scopeOf(t) == r.scopeOf(e) && r.isLater(t, e) {
			return true
		}
	}
	return false
}

func (l *Log) scopeOf(e *entry) int { return l.inputs[l.batches[e.batch()].input].Scope }

// flipper returns a function that applies a bucket's flips to the bitmaps of its span.
func (s *settling) flipper(context.Context, int) func(bucket int) error {
	before, flipped := make([]bitmap, s.span), make([]bitmap, s.span)
	return func(bucket int) error {
		if s.flips.isEmpty(bucket) {
			return nil
		}
		first := bucket * s.span
		clear(flipped)
		err := s.flips.each(bucket, func(positions []uint64) error {
			for _, position := range positions {
				row := position % (1 << rowBits)
				flipped[int(position>>rowBits)-first][row/64] ^= 1 << (row % 64)
			}
			return nil
		})
		if err == nil {
			err = s.bitmaps.read(bulk.Bytes(before), bitmapOffset(first))
		}
		if err != nil {
			return err
		}
		for i := range before {
			s.flip(first+i, &before[i], &flipped[i])
		}
		_, err = s.bitmaps.write(bulk.Bytes(before), bitmapOffset(first))
		return err
	}
}

func bitmapOffset(batch int) int64 { return int64(batch) * bitmapWords * 8 }

// flip changes a batch's bitmap, and lists the difference.
func (s *settling) flip(batch int, live, flipped *bitmap) {
	const mostListed = 4096 // batches, which take 4 MiB
	var born, died bitmap
	for i := range live {
		born[i], died[i] = flipped[i]&^live[i], flipped[i]&live[i]
		live[i] ^= flipped[i]
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isUnlisted = s.isUnlisted || len(s.born)+len(s.died) > mostListed
	if s.isUnlisted {
		return
	}
	if born != (bitmap{}) {
		s.born[batch] = new(born)
	}
	if died != (bitmap{}) {
		s.died[batch] = new(died)
	}
}
