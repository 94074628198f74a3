package spool

import (
	"streamrun/internal/bulk"
	"streamrun/sources/internal/records"
	"streamrun/stream"
)

// A batch is its columns in turn. A column is a count, a form, and its values
// in the host's byte order, padded to 8 bytes. Only this process ever reads the
// spool, so the layout needs no version.
const (
	asIs     uint32 = iota
	narrowed        // to 32 bits, which lost nothing
	unsigned
)

func encode(dst []byte, rows *stream.Rows) []byte {
	for _, ids := range []*stream.IDs{&rows.Src, &rows.Dst, &rows.Declared} {
		if ids.Unsigned {
			dst = appendColumn(dst, unsigned, ids.Ints)
		} else {
			dst = appendNarrowed[uint32](dst, ids.Ints)
		}
		dst = appendColumn(appendColumn(dst, asIs, ids.Ends), asIs, ids.Text)
	}
	return appendNarrowed[float32](dst, rows.Length)
}

func appendColumn[T any](dst []byte, form uint32, values []T) []byte {
	dst = append(dst, bulk.Bytes([]uint32{uint32(len(values)), form})...)
	dst = append(dst, bulk.Bytes(values)...)
	return bulk.Resize(dst, padded(len(dst)))
}

func padded(size int) int { return (size + 7) &^ 7 }

func appendNarrowed[Narrow uint32 | float32, Wide int64 | float64](dst []byte, values []Wide) []byte {
	var storage [stream.BatchSize]Narrow
	narrow := storage[:0]
	for _, x := range values {
		if Wide(Narrow(x)) != x {
			return appendColumn(dst, asIs, values)
		}
		narrow = append(narrow, Narrow(x))
	}
	return appendColumn(dst, narrowed, narrow)
}

// A decoder is the unread rest of a segment.
type decoder []byte

func (d *decoder) rows(rows *stream.Rows) {
	for _, ids := range []*stream.IDs{&rows.Src, &rows.Dst, &rows.Declared} {
		var form uint32
		ids.Ints, form = widen[uint32](d, ids.Ints)
		ids.Unsigned = form == unsigned
		ids.Ends, _ = widen[uint32](d, ids.Ends)
		ids.Text, _ = widen[byte](d, ids.Text)
	}
	rows.Length, _ = widen[float32](d, rows.Length)
}

type value interface {
	~byte | uint32 | int64 | float32 | float64
}

// widen reads a column into dst and returns it with its form.
func widen[Narrow, Wide value](d *decoder, dst []Wide) ([]Wide, uint32) {
	header := take[uint32](d, 2)
	count, form := int(header[0]), header[1]
	dst = bulk.Resize(dst, count)
	if form != narrowed {
		copy(dst, take[Wide](d, count))
		return dst, form
	}
	for i, x := range take[Narrow](d, count) {
		dst[i] = Wide(x)
	}
	return dst, form
}

func take[T any](d *decoder, count int) []T {
	values := bulk.View[T](*d, count)
	*d = (*d)[padded(len(bulk.Bytes(values))):]
	return values
}

// AppendRecords is the same layout for rows that are not yet edges, without their keys and stamps.
func AppendRecords(dst []byte, b *records.Batch) []byte {
	dst = appendNarrowed[float32](encode(dst, &b.Rows), b.Reverse)
	return appendColumn(dst, asIs, b.Ops)
}

// ReadRecords reverses [AppendRecords].
func ReadRecords(encoded []byte, b *records.Batch) {
	d := decoder(encoded)
	d.rows(&b.Rows)
	b.Reverse, _ = widen[float32](&d, b.Reverse)
	b.Ops, _ = widen[records.Op](&d, b.Ops)
}
