package kafka

import (
	"encoding/binary"
	"errors"
)

var errMalformed = errors.New("the broker sent malformed data")

// A wire reads Kafka's encodings. Past the end it yields zeros and notes that,
// so callers check once.
type wire struct {
	rest  []byte
	short bool
}

func (w *wire) bytes(n int64) []byte {
	if n < 0 || n > int64(len(w.rest)) {
		w.rest = nil
		w.short = true
		return nil
	}
	taken := w.rest[:n:n]
	w.rest = w.rest[n:]
	return taken
}

// int reads a big-endian signed integer of so many bytes.
func (w *wire) int(size int64) int64 {
	var word [8]byte
	copy(word[:], w.bytes(size))
	return int64(binary.BigEndian.Uint64(word[:])) >> (64 - 8*size)
}

func (w *wire) varint() int64 {
	x, size := binary.Varint(w.rest)
	if size <= 0 {
		w.rest = nil
		w.short = true
		return 0
	}
	w.rest = w.rest[size:]
	return x
}

// nullable returns n bytes, or nil if n is -1.
func (w *wire) nullable(n int64) []byte {
	if n == -1 {
		return nil
	}
	return w.bytes(n)
}
