package changes

import "streamrun/sources/internal/records"

// An entry stands for a record while its key is settled. A log without stamps stores only two words of it.
type entry [3]uint64

// The words of an entry.
const (
	hashWord = iota
	// placeWord has more of the hash, the batch's ID, the row, and a bit that says that it deletes.
	placeWord
	stampWord
)

const (
	rowBits, batchBits = 13, 26
	placeBits          = batchBits + rowBits + 1
	maxBatches         = 1 << batchBits
	// A bitmap has a bit for each row of a batch.
	bitmapWords = 1 << rowBits / 64
)

func newEntry(key records.Key, batch, row int, deletes bool, stamp records.Stamp) entry {
	place := uint64(batch<<rowBits|row) << 1
	if deletes {
		place |= 1
	}
	return entry{key[0], key[1]>>placeBits<<placeBits | place, uint64(stamp)}
}

// firstBucket takes bits of a key that its entry leaves out.
func firstBucket(key records.Key) int { return int(key[1] % buckets) }

func (e *entry) hasKeyOf(other *entry) bool {
	return e[hashWord] == other[hashWord] && e[placeWord]>>placeBits == other[placeWord]>>placeBits
}

// position numbers the rows of all batches, as the bits of the bitmaps are.
func (e *entry) position() uint64 { return e[placeWord] % (1 << placeBits) >> 1 }
func (e *entry) batch() int       { return int(e.position() >> rowBits) }
func (e *entry) deletes() bool    { return e[placeWord]&1 == 1 }
func (e *entry) time() uint64     { return records.Stamp(e[stampWord]).Time() }

// isLater orders two entries: by input, then within a partition by place, and between partitions by time.
func (l *Log) isLater(a, b *entry) bool {
	x, y := &l.batches[a.batch()], &l.batches[b.batch()]
	switch {
	case x.input != y.input:
		return x.input > y.input
	case x == y:
		return a.position() > b.position()
	case x.partition == y.partition:
		return x.rank > y.rank
	case a.time() != b.time():
		return a.time() > b.time()
	}
	return x.partition > y.partition
}
