package kafka

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// encodeBatch builds a batch with the given offsets present, up to last.
func encodeBatch(base, last int64, offsets ...int64) []byte {
	b := kmsg.RecordBatch{FirstOffset: base, Magic: 2, LastOffsetDelta: int32(last - base), ProducerID: -1, NumRecords: int32(len(offsets))}
	for _, offset := range offsets {
		r := kmsg.Record{OffsetDelta: int32(offset - base), Value: []byte("x")}
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		b.Records = r.AppendTo(b.Records)
	}
	b.Length = int32(len(b.AppendTo(nil)) - 12)
	return resealed(b.AppendTo(nil))
}

// resealed gives the first batch a valid checksum.
func resealed(data []byte) []byte {
	for b := range batchesIn(data) {
		if !b.short {
			binary.BigEndian.PutUint32(data[17:], crc32.Checksum(b.covered, castagnoli))
		}
		break
	}
	return data
}

func readOffsets(data []byte, start, end int64) (offsets []int64, position int64, err error) {
	log := logReader{position: start, end: end}
	err = log.read(&fetched{records: data}, func(r *record) error {
		offsets = append(offsets, r.offset)
		return nil
	})
	return offsets, log.position, err
}

func TestLogReaderKeepsToItsRange(t *testing.T) {
	// Compaction has thinned the first batch and emptied the second; the fourth is cut off.
	data := slices.Concat(encodeBatch(0, 5, 0, 2, 3), encodeBatch(6, 7), encodeBatch(10, 11, 10, 11), encodeBatch(12, 12, 12)[:30])
	for _, c := range []struct {
		start, end int64
		want       string
	}{{0, 99, "[0 2 3 10 11] 12"}, {1, 11, "[2 3 10] 12"}, {4, 9, "[] 9"}} {
		if offsets, position, err := readOffsets(data, c.start, c.end); err != nil || fmt.Sprint(offsets, position) != c.want {
			t.Errorf("from %d to %d: got %v, %d, %v", c.start, c.end, offsets, position, err)
		}
	}
}

func TestDamageInALaterBatchIsAnError(t *testing.T) {
	data := slices.Concat(encodeBatch(0, 0, 0), encodeBatch(1, 1, 1))
	data[len(data)-2]++
	if _, position, err := readOffsets(data, 0, 9); position != 1 || !strings.Contains(fmt.Sprint(err), "checksum") {
		t.Errorf("got %v at %d", err, position)
	}
}

func TestOffsetsThatGoBackAreAnError(t *testing.T) {
	for _, data := range [][]byte{slices.Concat(encodeBatch(0, 1, 0, 1), encodeBatch(1, 2, 1, 2)), encodeBatch(0, 2, 0, 2, 1)} {
		if offsets, _, err := readOffsets(data, 0, 9); !errors.Is(err, errMalformed) {
			t.Errorf("got %v, %v", offsets, err)
		}
	}
}

func FuzzBatches(f *testing.F) {
	f.Add(slices.Concat(encodeBatch(0, 5, 0, 2, 3), encodeBatch(6, 7, 7)))
	f.Fuzz(func(t *testing.T, data []byte) {
		for version := int16(4); version <= 11; version++ {
			if r := (&fetched{body: data}); r.parse(version) == nil && len(r.records) > len(data) {
				t.Fatal("more records than bytes")
			}
		}
		if reach := (&fetched{records: data}).reach(5); reach.next < 5 {
			t.Fatalf("it goes back to %d", reach.next)
		}
		offsets, _, _ := readOffsets(resealed(slices.Clone(data)), 1, 1000)
		for i, offset := range offsets {
			if offset < 1 || offset >= 1000 || i > 0 && offset <= offsets[i-1] {
				t.Fatalf("the offsets are %v", offsets)
			}
		}
	})
}
