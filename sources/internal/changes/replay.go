package changes

import (
	"context"
	"maps"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/spool"
	"streamrun/stream"
)

// Splits implements [stream.Source] for the edges that were live at the last [Log.Settle].
func (l *Log) Splits(context.Context) (splits []stream.Split, err error) {
	const batchesPerSplit = 32
	live := func(batch int, rows *bitmap) error { return l.bitmaps.read(bulk.Bytes(rows[:]), bitmapOffset(batch)) }
	for first := 0; first < l.settled; {
		end := l.endOfRecord(min(first+batchesPerSplit, l.settled))
		splits = append(splits, l.replay(first, end, live))
		first = end
	}
	return splits, nil
}

// endOfRecord returns the first rank, from this one on, at which a record begins.
func (l *Log) endOfRecord(rank int) int {
	for rank < l.settled && l.batches[l.sequence[rank]].continues {
		rank++
	}
	return rank
}

// edgesIn returns the edges of some batches' rows, or nil if there are none.
func (l *Log) edgesIn(chosen map[int]*bitmap) stream.Source {
	if len(chosen) == 0 {
		return nil
	}
	var splits stream.Splits
	for _, id := range slices.Sorted(maps.Keys(chosen)) {
		rank := int(l.batches[id].rank)
		splits = append(splits, l.replay(rank, l.endOfRecord(rank+1), func(batch int, rows *bitmap) error {
			*rows = (bitmap{})
			if batch == id {
				*rows = *chosen[id]
			}
			return nil
		}))
	}
	return splits
}

// replay yields the chosen records of the batches from one rank up to another.
func (l *Log) replay(first, end int, choose func(batch int, rows *bitmap) error) stream.SplitFunc {
	return func(_ context.Context, yield func(*stream.Rows) error) error {
		r := new(replayer)
		for _, id := range l.sequence[first:end] {
			b := &l.batches[id]
			if err := choose(int(id), &r.chosen); err != nil {
				return err
			}
			r.isChosen = r.isChosen && b.continues
			if r.chosen == (bitmap{}) && !r.isChosen && !b.declares {
				continue
			}
			r.encoded = bulk.Resize(r.encoded, int(b.size))
			if err := l.rows.read(r.encoded, b.offset); err != nil {
				return err
			}
			if err := l.inputs[b.input].Rules.Apply(yield)(r.filter()); err != nil {
				return err
			}
		}
		return nil
	}
}

type replayer struct {
	encoded      []byte
	stored, kept records.Batch
	chosen       bitmap
	// isChosen is about the record of the last row.
	isChosen bool
}

// filter returns the chosen rows of the encoded batch.
func (r *replayer) filter() *records.Batch {
	spool.ReadRecords(r.encoded, &r.stored)
	r.kept.Declared = stream.IDs{}
	r.kept.Reset()
	for row := range r.stored.Length {
		if len(r.stored.Ops) == 0 || r.stored.Ops[row] != records.Continue {
			r.isChosen = r.chosen.has(row)
		}
		if r.isChosen {
			r.kept.AppendRow(&r.stored, row)
		}
	}
	r.kept.Declared = r.stored.Declared
	return &r.kept
}
