package kafka

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"iter"

	"github.com/segmentio/kafka-go/compress"
)

// A batch is a record batch, of which only the header has been read.
type batch struct {
	base, last int64 // offsets, inclusive
	magic      int64
	checksum   uint32
	attributes int64
	// A record's own time is a difference from baseTime.
	baseTime, maxTime int64
	producer          int64
	size              int // in bytes
	count             int64
	covered           []byte // what the checksum covers
	records           []byte // perhaps compressed
	short             bool
}

// The bits of a batch's attributes.
const (
	codecBits        = 0x07
	appendTimeBit    = 0x08 // the broker's time, in maxTime, stands for that of every record
	transactionalBit = 0x10
	controlBit       = 0x20
)

// batchPrefix is the bytes of a batch's base offset and length.
const batchPrefix = 12

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// batchesIn yields the whole batches. The broker may cut the last one off.
func batchesIn(data []byte) iter.Seq[*batch] {
	return func(yield func(*batch) bool) {
		var b batch
		for all := (wire{rest: data}); ; {
			b = batch{base: all.int(8)}
			w := wire{rest: all.bytes(all.int(4))}
			if all.short {
				return
			}
			b.size = batchPrefix + len(w.rest)
			w.int(4) // leader epoch
			b.magic, b.checksum, b.covered = w.int(1), uint32(w.int(4)), w.rest
			b.attributes, b.last = w.int(2), b.base+w.int(4)
			b.baseTime, b.maxTime = w.int(8), w.int(8)
			b.producer = w.int(8)
			w.bytes(6) // producer epoch and sequence
			b.count = w.int(4)
			b.records = w.rest
			b.short = w.short
			if b.verify() != nil { // let it reach the reader, who will report it
				b.last = max(b.base, b.last)
			}
			if !yield(&b) {
				return
			}
		}
	}
}

// verify checks the header.
func (b *batch) verify() error {
	const currentMagic = 2
	switch {
	case b.magic < currentMagic:
		return errors.New("the records are in a format from before Kafka 0.11")
	case b.magic > currentMagic || b.short || b.last < b.base || b.count < 0:
		return errMalformed
	}
	return nil
}

// A logReader walks a range of offsets and yields the committed records, each
// exactly once, whatever the responses overlap or leave out.
type logReader struct {
	position, end int64
	period        period
	// records counts those yielded, and checksum identifies them. It does not
	// depend on how a partition is cut into pieces.
	records  int64
	checksum uint64
	// bytes and offsets add up the batches that held them.
	bytes, offsets int64
	// hasGaps says that compaction has removed some offsets.
	hasGaps bool
	current record

	decompressed bytes.Buffer
}

// read passes the new records of a response to visit. A tombstone's value is
// nil. On an error, position is the offset at fault.
func (l *logReader) read(r *fetched, visit func(*record) error) error {
	aborting, aborted := map[int64]bool{}, r.aborted
	previous := int64(-1)
	for b := range batchesIn(r.records) {
		if err := b.verify(); err != nil {
			return err
		}
		l.hasGaps = l.hasGaps || min(b.base, l.end) > l.position || b.base < l.end && b.count <= b.last-b.base
		if b.base >= l.end {
			l.position = l.end
			break
		}
		if b.base <= previous { // the checksum does not cover the base
			return errMalformed
		}
		previous = b.last
		if crc32.Checksum(b.covered, castagnoli) != b.checksum {
			return errors.New("the record batch is damaged: its checksum does not match")
		}
		for ; len(aborted) > 0 && aborted[0].firstOffset <= b.last; aborted = aborted[1:] {
			aborting[aborted[0].producer] = true
		}
		switch {
		case b.attributes&controlBit != 0:
			if b.isAbortMarker() {
				delete(aborting, b.producer)
			}
		case b.attributes&transactionalBit != 0 && aborting[b.producer]:
		default:
			if err := l.readBatch(b, visit); err != nil {
				return err
			}
		}
		l.position = max(l.position, b.last+1)
	}
	return nil
}

func (l *logReader) readBatch(b *batch, visit func(*record) error) error {
	data, err := l.decompress(b)
	if err != nil {
		return err
	}
	l.bytes += int64(b.size)
	l.offsets += b.last - b.base + 1
	w, previous := wire{rest: data}, b.base-1
	for range b.count {
		r := &l.current
		*r = w.record()
		r.offset, r.time = b.base+r.offset, b.timeOf(r.time)
		offset := r.offset
		if w.short || offset <= previous || offset > b.last {
			return errMalformed
		}
		previous = offset
		if offset < l.position || offset >= l.end {
			continue
		}
		l.position = offset
		isWanted, err := l.period.contains(r.time)
		if err == nil && isWanted {
			err = visit(r)
			l.records++
			l.checksum += (uint64(offset)*0x9e3779b97f4a7c15 | 1) * (uint64(b.checksum) + 1)
		}
		if err != nil {
			return err
		}
		l.position++
	}
	if len(w.rest) > 0 {
		return errMalformed
	}
	return nil
}

// A record's offset and time are stored as differences from its batch's.
type record struct {
	offset, time int64
	key, value   []byte
}

func (w *wire) record() (r record) {
	fields := wire{rest: w.bytes(w.varint())}
	fields.bytes(1) // attributes
	r.time, r.offset = fields.varint(), fields.varint()
	r.key = fields.nullable(fields.varint())
	r.value = fields.nullable(fields.varint())
	w.short = w.short || fields.short
	return r
}

func (b *batch) timeOf(difference int64) int64 {
	if b.attributes&appendTimeBit != 0 {
		return b.maxTime
	}
	return b.baseTime + difference
}

// isAbortMarker reads a control batch, whose key is a version and a type.
func (b *batch) isAbortMarker() bool {
	key := (&wire{rest: b.records}).record().key
	return len(key) >= 4 && key[2] == 0 && key[3] == 0
}

func (l *logReader) decompress(b *batch) ([]byte, error) {
	compression := compress.Compression(b.attributes & codecBits)
	if compression == compress.None {
		return b.records, nil
	}
	codec := compression.Codec()
	if codec == nil {
		return nil, errMalformed
	}
	r := codec.NewReader(bytes.NewReader(b.records))
	defer func() { _ = r.Close() }() // returns it to the library's pool
	l.decompressed.Reset()
	if n, err := l.decompressed.ReadFrom(io.LimitReader(r, maxBatchBytes+1)); err != nil {
		return nil, fmt.Errorf("cannot decompress the %s record batch: %w", compression, err)
	} else if n > maxBatchBytes {
		return nil, fmt.Errorf("the record batch decompresses to more than the limit of %d MiB", maxBatchBytes>>20)
	}
	return l.decompressed.Bytes(), nil
}
