package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/values"
	"streamrun/stream"
)

// A scanner turns one piece into rows.
type scanner struct {
	*Topic
	piece
	log    logReader
	decode values.Decoder
	batch  *placedBatch
	yield  func(*records.Batch) error
	// stopped is an error from yield, which is no fault of a record.
	stopped error
	tally   tally

	// These are about the current record. Its key is zero unless it counts.
	offset int64
	key    records.Key
	stamp  records.Stamp
	rows   int
}

// A placedBatch has the offset that each row came from.
type placedBatch struct {
	records.Batch
	offsets []int64
}

func (b *placedBatch) reset() {
	b.Reset()
	b.offsets = b.offsets[:0]
}

var batches = sync.Pool{New: func() any { return new(placedBatch) }}

func (t *Topic) newLogReader(p piece) logReader {
	return logReader{position: p.start, end: p.end, period: t.period}
}

func (p *pass) scan(ctx context.Context, piece piece, yield func(*records.Batch) error) error {
	s := &scanner{Topic: p.Topic, piece: piece, log: p.newLogReader(piece), batch: batches.Get().(*placedBatch), yield: yield}
	defer batches.Put(s.batch)
	s.batch.reset()
	s.batch.Partition = piece.partition
	s.batch.Where = func(row int) string { return p.cluster.place(piece.partition, s.batch.offsets[row]) }
	if p.format != nil {
		s.decode = p.format.NewDecoder()
	}
	visit := s.visitor(ctx)
	err := p.cluster.each(ctx, piece, p.takeSampled(piece), func(r *fetched) error {
		if err := s.log.read(r, visit); err != nil {
			return cmp.Or(s.stopped, fmt.Errorf("%s: %w", p.cluster.place(piece.partition, s.log.position), err))
		}
		return nil
	})
	if err == nil && len(s.batch.Length) > 0 {
		err = s.yield(&s.batch.Batch)
	}
	if err != nil {
		return err
	}
	s.tally.index = piece.index
	s.tally.hasGaps = s.log.hasGaps
	s.tally.records = Partition{Records: s.log.records, Checksum: s.log.checksum}
	if err := p.account(s.tally); err != nil || !p.isComplete() {
		return err
	}
	if err := p.cluster.checkIdentity(ctx); err != nil {
		return fmt.Errorf("%s: %w", p.cluster.address, err)
	}
	return nil
}

// visitor returns the function that reads one record.
func (s *scanner) visitor(ctx context.Context) func(*record) error {
	isLog, usesKeys := s.isLog(), s.usesMessageKeys()
	adding, checking := &values.Sink{Row: s.addRow, Batch: s.passOn}, s.checker()
	if isLog {
		adding.Batch = s.addRows
	}
	return func(r *record) error {
		s.offset = r.offset
		s.key = records.Key{}
		s.rows = 0
		s.tally.hasKeys = s.tally.hasKeys || r.key != nil
		if usesKeys && r.key != nil {
			s.key = records.KeyOfBytes(r.key)
		}
		if isLog {
			s.stamp = records.NewStamp(r.time, r.value)
		}
		if err := s.readValue(ctx, r.value, adding, checking); err != nil || s.rows > 0 || s.key == (records.Key{}) {
			return err
		}
		// To the cleaner, any record replaces its key's earlier ones.
		s.batch.AppendChange(records.Delete, s.key)
		return s.placeNewRows()
	}
}

var errKeylessTombstone = errors.New("a tombstone has no columns, so --key cannot tell what it deletes; without that flag, the records' own keys are used")

func (s *scanner) readValue(ctx context.Context, value []byte, adding, checking *values.Sink) error {
	switch {
	case value == nil && s.snapshot.Changes == records.Keyed && !s.usesMessageKeys():
		return errKeylessTombstone
	case value == nil:
		s.tally.skipped.Tombstones++
		return nil
	case s.decode == nil:
		return errChanged
	case !s.options.SkipBadRecords:
		return s.decode(ctx, value, adding)
	}
	// A record may hold many edges, and counts as a whole or not at all.
	err := s.decode(ctx, value, checking)
	if err == nil {
		return s.decode(ctx, value, adding)
	}
	if errors.Is(err, values.ErrSchema) {
		return err
	}
	s.tally.skipped.Skipped++
	if s.tally.skipped.FirstSkipped == "" {
		s.tally.skipped.FirstSkipped = fmt.Sprintf("partition %d, offset %d: %v", s.partition, s.offset, err)
	}
	return nil
}

// checker returns a sink that only finds what is wrong with a value.
func (s *scanner) checker() *values.Sink {
	var trial records.Batch
	check := s.options.Reading.Rules.Apply((*stream.Rows).Check)
	return &values.Sink{Batch: check, Row: func(row records.Cells, layout *columns.Layout) error {
		trial.Reset()
		if err := trial.Read(row, layout, s.key); err != nil {
			return err
		}
		return check(&trial)
	}}
}

func (s *scanner) addRow(row records.Cells, layout *columns.Layout) error {
	if err := s.batch.Read(row, layout, s.key); err != nil {
		return err
	}
	return s.placeNewRows()
}

// placeNewRows marks the rows that have been added as the current record's.
func (s *scanner) placeNewRows() error {
	b := s.batch
	for row := len(b.offsets); row < len(b.Length); row++ {
		b.offsets = append(b.offsets, s.offset)
		if s.stamp != 0 {
			b.Stamps = append(b.Stamps, s.stamp)
		}
		s.rows++
		if s.rows > 1 && s.key != (records.Key{}) && b.Ops[row] == records.Set {
			b.Ops[row] = records.Continue
		}
	}
	if b.Full() {
		s.stopped = s.yield(&b.Batch)
		b.reset()
	}
	return s.stopped
}

// addRows takes a value's batch into a log, in which it must keep its place among the other records.
func (s *scanner) addRows(from *records.Batch) error {
	for row := range from.Length {
		s.batch.AppendChangeOf(from, row, s.key)
		if err := s.placeNewRows(); err != nil {
			return err
		}
	}
	return nil
}

// passOn yields a value's batch as it is.
func (s *scanner) passOn(b *records.Batch) error {
	if err := s.options.Reading.Rules.Check(b); err != nil {
		return err
	}
	s.stopped = s.yield(b)
	return s.stopped
}
