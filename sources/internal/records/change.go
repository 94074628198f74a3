package records

import (
	"bytes"
	"fmt"
	"unsafe"

	"github.com/zeebo/xxh3"

	"streamrun/stream"
)

// An Op is what a row of a log does to its key.
type Op uint8

// The operations. Only the rows of the first two are edges.
const (
	Set Op = iota
	// Continue is a further edge of the message that the row before it is from.
	Continue
	Delete
	// Vacate is a deletion that is part of an update, and so does not count as a record.
	Vacate
	// Truncate deletes every key.
	Truncate
)

// IsEdge reports whether a row with this operation has ends and a length.
func (op Op) IsEdge() bool { return op <= Continue }

// ParseOp reads an operation, in any case.
func ParseOp(word []byte) (Op, error) {
	switch string(word) {
	case "c", "r", "u", "insert", "update", "add", "+":
		return Set, nil
	case "d", "delete", "remove", "-":
		return Delete, nil
	}
	if lower := bytes.ToLower(word); !bytes.Equal(lower, word) {
		return ParseOp(lower)
	}
	return Set, fmt.Errorf("the operation %.40q is none of c, r, u, insert, update, add and + to set an edge, or d, delete, remove and - to remove one", word)
}

// A Key is a hash that tells one edge of a log from another. The zero Key stands for the row's ends.
type Key [2]uint64

// KeyOfBytes returns the key of a message.
func KeyOfBytes(text []byte) Key {
	hash := xxh3.Hash128(text)
	return Key{hash.Hi, hash.Lo}
}

// KeyOfInt returns the part of a key that an integer is.
func KeyOfInt(x int64) Key { return Key{uint64(x), 1} }

// KeyOfText returns the part of a key that a cell is. As with IDs, the text "7" is the integer 7.
func KeyOfText(text []byte) Key {
	if x, ok := stream.ParseID(unsafe.String(unsafe.SliceData(text), len(text))).Int(); ok {
		return KeyOfInt(x)
	}
	return KeyOfBytes(text)
}

// KeyOfID returns the part of a key that a vertex is.
func KeyOfID(ids *stream.IDs, row int) Key {
	if len(ids.Ends) == 0 && (ids.Ints[row] >= 0 || !ids.Unsigned) {
		return KeyOfInt(ids.Ints[row])
	}
	var storage [20]byte
	return KeyOfText(spell(storage[:0], ids, row))
}

// With returns the key that has a further part. Its halves are mixed apart, so both must collide at once.
func (k Key) With(part Key) Key {
	high, low := extend(k[0], k[1], part[0], part[1])
	return Key{high, low}
}

// WithInts is [Key.With] for the keys of two integers, and several times as fast.
func (k Key) WithInts(a, b uint64) (high, low uint64) {
	high, low = extend(k[0], k[1], a, 1)
	return extend(high, low, b, 1)
}

func extend(high, low, partHigh, partLow uint64) (uint64, uint64) {
	const first, second, third = 0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb
	return mix(high+partHigh+partLow*third, first, second), mix(low^partHigh+partLow*first, third, second)
}

func mix(x, factor, other uint64) uint64 {
	x = (x ^ x>>32) * factor
	x = (x ^ x>>29) * other
	return x ^ x>>32
}

// A Stamp is a message's time, above a few bits that identify its value. It is never 0.
type Stamp uint64

const valueBits = 20 // which leaves room for the milliseconds of five centuries

// NewStamp takes the time in milliseconds since 1970.
func NewStamp(milliseconds int64, value []byte) Stamp {
	const latest = 1<<(64-valueBits) - 1
	return Stamp(uint64(min(max(0, milliseconds), latest))<<valueBits | xxh3.Hash(value)>>(64-valueBits) | 1)
}

// Time returns the milliseconds.
func (s Stamp) Time() uint64 { return uint64(s) >> valueBits }
