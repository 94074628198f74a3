package arrow

import (
	"cmp"
	"fmt"
	"io"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/internal/remote"
	"streamrun/sources/internal/input"
	"streamrun/stream"
)

const (
	// splitRows is about how many rows make a split.
	splitRows = 32 * stream.BatchSize
	// leastRemoteBatch is the size below which two requests for a batch cost more than its unneeded columns.
	leastRemoteBatch = 128 << 10
)

// A part is the rows of a split: whole batches, or a range within one. Without
// entries it is the whole input, read front to back.
type part struct {
	entries []entry
	before  int64 // rows in earlier batches
	lo, hi  int64 // the range, if hi > 0

	needed []input.Range
	plan   *input.Plan
}

// A shape is what dividing needs to know of a batch.
type shape struct {
	rows        int64
	isDivisible bool
	// These are only for a remote input.
	metadata input.Range
	buffers  []input.Range
}

// divide checks every batch's metadata and divides the rows.
func (t *Table) divide(chosen []int) (parts []part, err error) {
	const fewBatches = 64
	if count := int64(len(t.entries)); !t.isIndexed || t.in.IsRemote() && count > fewBatches && t.in.Size()/count < leastRemoteBatch {
		return []part{{}}, nil
	}
	shapes, err := t.shapes(chosen)
	if err != nil {
		return nil, err
	}
	var before int64
	open := false // whether the last part takes more batches
	for i, s := range shapes {
		switch {
		case s.isDivisible:
			for lo := int64(0); lo < s.rows; lo += splitRows {
				hi := min(lo+splitRows, s.rows)
				parts = append(parts, part{entries: t.entries[i : i+1], before: before, lo: lo, hi: hi, needed: s.share(lo, hi)})
			}
		case open:
			last := &parts[len(parts)-1]
			last.entries = last.entries[:len(last.entries)+1]
			last.needed = append(last.needed, s.whole()...)
		default:
			parts = append(parts, part{entries: t.entries[i : i+1], before: before, needed: s.whole()})
		}
		before += s.rows
		open = before-parts[len(parts)-1].before < splitRows
	}
	return parts, nil
}

func (s *shape) whole() []input.Range { return append([]input.Range{s.metadata}, s.buffers...) }

// share takes each buffer's bytes to be spread evenly over the rows. That is only roughly so for text.
func (s *shape) share(lo, hi int64) []input.Range {
	const margin = 1 << 10 // for a buffer's padding
	ranges := []input.Range{s.metadata}
	for _, b := range s.buffers {
		perRow := float64(b.End-b.Start) / float64(s.rows)
		ranges = append(ranges, input.Range{Start: b.Start + int64(perRow*float64(lo)) - margin, End: b.Start + int64(perRow*float64(hi)) + margin})
	}
	return ranges
}

func (t *Table) shapes(chosen []int) ([]shape, error) {
	shapes, failures := make([]shape, len(t.entries)), make([]error, len(t.entries))
	look := func(data *io.SectionReader, i int) (err error) {
		if shapes[i], err = t.shapeOf(data, t.entries[i], chosen); err != nil {
			return t.named(fmt.Errorf("batch %d: %w", i+1, err))
		}
		return nil
	}
	if !t.in.IsRemote() {
		return shapes, t.in.With(func(data *io.SectionReader) (err error) {
			for i := 0; i < len(shapes) && err == nil; i++ {
				err = look(data, i)
			}
			return err
		})
	}
	var hasFailed atomic.Bool
	bulk.Tasks(remote.MostRequests, len(shapes), func(_, i int) {
		if hasFailed.Load() {
			return
		}
		failures[i] = t.in.With(func(data *io.SectionReader) error { return look(data, i) })
		if failures[i] != nil {
			hasFailed.Store(true)
		}
	})
	return shapes, cmp.Or(failures...)
}

func (t *Table) shapeOf(data *io.SectionReader, e entry, chosen []int) (s shape, err error) {
	m, err := expectAt(data, e.offset, batchMessage)
	if err != nil {
		return s, err
	}
	b, err := parseBatch(m.header, m.body, t.schema.total)
	if err != nil {
		return s, err
	}
	_, bodyStart, _ := b.body.Outer()
	s = shape{rows: b.rows, metadata: input.Range{Start: e.offset, End: bodyStart}}
	s.isDivisible = b.codec == plain && b.rows > splitRows && b.rows <= 8*b.body.Size()
	for _, column := range chosen {
		c := &t.schema.columns[column]
		a, err := b.array(c.stored(), c.before)
		if err != nil {
			return s, err
		}
		for i := 0; i < len(a.buffers) && t.in.IsRemote(); i++ {
			start := bodyStart + a.buffers[i].offset
			s.buffers = append(s.buffers, input.Range{Start: start, End: start + a.buffers[i].size})
		}
	}
	return s, nil
}
