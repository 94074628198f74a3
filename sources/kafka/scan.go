package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"streamrun/internal/codec"
	"streamrun/sources/internal/values"
	"streamrun/stream"
)

// A pass adds up the pieces of each partition, and holds the sums against the
// snapshot: offsets alone do not freeze a topic that is compacted or re-created.
type pass struct {
	*Topic
	seen    Snapshot
	unread  []int // pieces, per partition
	tallies []tally
}

// A tally is what one piece held.
type tally struct {
	index   int // of the partition
	records Partition
	skipped Snapshot
}

func newPass(t *Topic) *pass {
	n := len(t.snapshot.Partitions)
	p := &pass{Topic: t, seen: Snapshot{Partitions: make([]Partition, n)}, unread: make([]int, n)}
	for _, piece := range t.pieces {
		p.unread[piece.index]++
	}
	return p
}

func (p *pass) account(t tally) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	seen, known := &p.seen.Partitions[t.index], &p.snapshot.Partitions[t.index]
	seen.add(t.records)
	p.seen.addSkipped(t.skipped)

	if p.unread[t.index]--; p.unread[t.index] == 0 {
		if p.verified[known.Partition] && (seen.Records != known.Records || seen.Checksum != known.Checksum) {
			return fmt.Errorf("%s: partition %d: %w: its offsets from %d to %d held %d records, and now hold %d that are not the same",
				p.cluster.address, known.Partition, errChanged, known.Start, known.End, known.Records, seen.Records)
		}
		known.Records, known.Checksum, p.verified[known.Partition] = seen.Records, seen.Checksum, true
	}
	if p.tallies = append(p.tallies, t); len(p.tallies) == len(p.pieces) {
		p.snapshot.Tombstones, p.snapshot.Skipped, p.snapshot.FirstSkipped = p.seen.Tombstones, p.seen.Skipped, p.seen.FirstSkipped
		if p.earlier != nil {
			p.earlier.include(p.Topic)
		}
	}
	return nil
}

// Findings writes what the splits that were scanned here held. Or it reads that of another
// process, and holds it against the snapshot as if they had been scanned here.
func (t *Topic) Findings(c *codec.Coder) {
	for i := range codec.Pass(c, len(t.pass.tallies)) {
		var piece tally
		if !c.Reading() {
			piece = t.pass.tallies[i]
		}
		codec.Value(c, &piece.index)
		codec.Value(c, &piece.records)
		codec.Value(c, &piece.skipped.Tombstones, &piece.skipped.Skipped)
		if codec.String(c, &piece.skipped.FirstSkipped); c.Reading() && c.OK() {
			c.Fail(t.pass.account(piece))
		}
	}
}

// A scanner turns one piece into rows.
type scanner struct {
	piece
	log    logReader
	decode values.Decoder
	rows   *stream.Rows
	yield  func(*stream.Rows) error
	// stopped is an error from yield, which is no fault of a record.
	stopped error

	tombstones, skipped int64
	firstSkipped        string
}

var rowsPool = sync.Pool{New: func() any { return new(stream.Rows) }}

func (p *pass) scan(ctx context.Context, piece piece, yield func(*stream.Rows) error) error {
	s := &scanner{piece: piece, log: p.newLogReader(piece), rows: rowsPool.Get().(*stream.Rows), yield: yield}
	defer rowsPool.Put(s.rows)
	s.rows.Reset()
	if p.format != nil {
		s.decode = p.format.NewDecoder()
	}
	visit := s.visitor(ctx, p.Topic)
	err := p.cluster.each(ctx, piece, p.takeSampled(piece), func(r *fetched) error {
		if err := s.log.read(r, visit); err != nil {
			return cmp.Or(s.stopped, fmt.Errorf("%s: %w", p.cluster.place(piece.partition, s.log.position), err))
		}
		return nil
	})
	if err == nil && len(s.rows.Length) > 0 {
		err = s.yield(s.rows)
	}
	if err != nil {
		return err
	}
	return p.account(tally{
		piece.index, Partition{Records: s.log.records, Checksum: s.log.checksum},
		Snapshot{Tombstones: s.tombstones, Skipped: s.skipped, FirstSkipped: s.firstSkipped},
	})
}

// visitor returns the function that reads one record.
func (s *scanner) visitor(ctx context.Context, t *Topic) func(offset int64, value []byte) error {
	checking := &values.Sink{Edge: checkEdge, Rows: (*stream.Rows).Check}
	yielding := &values.Sink{Edge: s.addEdge, Rows: s.addRows}
	return func(offset int64, value []byte) error {
		switch {
		case value == nil:
			s.tombstones++
			return nil
		case s.decode == nil:
			return errChanged
		case !t.options.SkipBadRecords:
			return s.decode(ctx, value, yielding)
		}
		// A record may hold many edges, and counts as a whole or not at all.
		err := s.decode(ctx, value, checking)
		if err == nil {
			return s.decode(ctx, value, yielding)
		}
		if errors.Is(err, values.ErrSchema) {
			return err
		}
		if s.skipped++; s.firstSkipped == "" {
			s.firstSkipped = fmt.Sprintf("partition %d, offset %d: %v", s.partition, offset, err)
		}
		return nil
	}
}

func checkEdge(src, dst []byte, length float64) error {
	return cmp.Or(stream.CheckName(src), stream.CheckName(dst), stream.CheckLength(length))
}

func (s *scanner) addEdge(src, dst []byte, length float64) error {
	if err := checkEdge(src, dst, length); err != nil {
		return err
	}
	if s.rows.Append(src, dst, length); s.rows.Full() {
		s.stopped = s.yield(s.rows)
		s.rows.Reset()
	}
	return s.stopped
}

func (s *scanner) addRows(rows *stream.Rows) error {
	if err := rows.Check(); err != nil {
		return err
	}
	s.stopped = s.yield(rows)
	return s.stopped
}

func (t *Topic) newLogReader(p piece) logReader {
	return logReader{position: p.start, end: p.end, period: t.period}
}
