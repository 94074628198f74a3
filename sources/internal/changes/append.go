package changes

import (
	"fmt"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/spool"
	"streamrun/stream"
)

// An appender is one worker's share of [Log.Append].
type appender struct {
	*Log
	writer  *writer
	encoded []byte
	edges   records.Batch
	// These are about the current batch.
	counted   Counts
	ends      []records.Key
	hashes    []uint64
	truncated []entry
}

func (a *appender) add(b *records.Batch, input, split int) error {
	if len(b.Length) == 0 && b.Declared.Len() == 0 {
		return nil
	}
	if err := a.check(b, a.inputs[input].Rules); err != nil {
		return err
	}
	a.encoded = spool.AppendRecords(a.encoded[:0], b)
	offset, err := a.rows.append(a.encoded)
	if err != nil {
		return err
	}
	id, err := a.register(batch{
		offset: offset, size: int32(len(a.encoded)), input: int32(input), partition: b.Partition, split: uint32(split),
		continues: len(b.Ops) > 0 && b.Ops[0] == records.Continue, declares: b.Declared.Len() > 0,
	})
	if err != nil {
		return err
	}
	if err := a.scatter(b, id, &a.inputs[input]); err != nil {
		return err
	}

	// A few keys are looked up by themselves. For more, all are settled anew.
	const fewKeys = 1 << 16
	a.mu.Lock()
	defer a.mu.Unlock()
	a.counts.Records += a.counted.Records
	a.counts.Deletions += a.counted.Deletions
	a.truncations = append(a.truncations, a.truncated...)
	if len(a.truncated) > 0 || len(a.newKeys) > fewKeys {
		a.newKeys = nil
	}
	for i := 0; i < len(a.hashes) && a.newKeys != nil; i++ {
		a.newKeys[a.hashes[i]] = true
	}
	return nil
}

// check finds a bad row while its place is still known. One that is no edge may hold anything but its key.
func (a *appender) check(b *records.Batch, rules records.Rules) error {
	for row, op := range b.Ops {
		if !op.IsEdge() && b.Length[row] != 1 {
			b.Length[row] = 1
		}
	}
	if rules.Check(b) == nil {
		return nil
	}
	var origins []int
	a.edges.Reset()
	for row := range b.Length {
		if len(b.Ops) == 0 || b.Ops[row].IsEdge() || len(b.Keys) == 0 || b.Keys[row] == (records.Key{}) {
			a.edges.AppendRow(b, row)
			origins = append(origins, row)
		}
	}
	a.edges.Where = nil
	if b.Where != nil {
		a.edges.Where = func(row int) string { return b.Where(origins[row]) }
	}
	return rules.Check(&a.edges)
}

func (l *Log) register(b batch) (id int, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.batches) == maxBatches {
		return 0, fmt.Errorf("the log has more than %d batches of up to %d records", maxBatches, stream.BatchSize)
	}
	l.batches = append(l.batches, b)
	return len(l.batches) - 1, nil
}

func (a *appender) scatter(b *records.Batch, id int, in *Input) error {
	a.counted = Counts{}
	a.hashes = a.hashes[:0]
	a.truncated = a.truncated[:0]
	scope := records.KeyOfInt(int64(in.Scope))
	sides := scope.With(records.KeyOfBytes([]byte(in.Rules.Sides[0] + ":" + in.Rules.Sides[1])))
	a.ends = keysOfEnds(a.ends, sides, b, in.IsOrdered)
	for row := range b.Length {
		op, key, stamp := records.Set, records.Key{}, records.Stamp(0)
		if len(b.Ops) > 0 {
			op = b.Ops[row]
		}
		if len(b.Stamps) > 0 {
			stamp = b.Stamps[row]
		}
		if len(b.Keys) > 0 && b.Keys[row] != key {
			key = scope.With(b.Keys[row])
		} else {
			key = a.ends[row]
		}
		e := newEntry(key, id, row, op != records.Set, stamp)
		a.count(op)
		switch op {
		case records.Continue:
		case records.Truncate:
			a.truncated = append(a.truncated, e)
		default:
			a.hashes = append(a.hashes, e[hashWord])
			if err := a.writer.add(firstBucket(key), &e); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *appender) count(op records.Op) {
	if op != records.Continue && op != records.Vacate {
		a.counted.Records++
	}
	if op == records.Delete || op == records.Truncate {
		a.counted.Deletions++
	}
}

// keysOfEnds reuses the storage of keys. It leaves out the rows that have keys of their own.
func keysOfEnds(keys []records.Key, scope records.Key, b *records.Batch, isOrdered bool) []records.Key {
	keys = bulk.Resize(keys, len(b.Length))
	isPlain := func(ids *stream.IDs) bool { return len(ids.Ends) == 0 && !ids.Unsigned }
	if len(b.Keys) == 0 && isPlain(&b.Src) && isPlain(&b.Dst) {
		for row := range keys {
			first, second := uint64(b.Src.Ints[row]), uint64(b.Dst.Ints[row])
			swap := (first ^ second) & -uint64(bulk.One(second < first)&bulk.One(!isOrdered)) // a branch would be mispredicted
			keys[row][0], keys[row][1] = scope.WithInts(first^swap, second^swap)
		}
		return keys
	}
	for row := range keys {
		if len(b.Keys) > 0 && b.Keys[row] != (records.Key{}) {
			continue
		}
		first, second := records.KeyOfID(&b.Src, row), records.KeyOfID(&b.Dst, row)
		if !isOrdered && (second[0] < first[0] || second[0] == first[0] && second[1] < first[1]) {
			first, second = second, first
		}
		keys[row] = scope.With(first).With(second)
	}
	return keys
}
