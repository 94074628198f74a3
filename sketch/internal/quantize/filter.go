package quantize

import (
	"encoding/binary"
	"math/bits"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Filter is one worker's filter for the edges whose slack may be below a threshold. What
// it returns is valid until its next call.
type Filter struct {
	// Detours changes the test. An edge is then kept unless it is longer than its
	// ends' distances together, and so is on no shortest path.
	Detours bool

	marks     []byte
	positions []uint32
	rows      stream.Rows
	batch     stream.Batch
	// filtered says that the next batch comes from rows.
	filtered bool
}

// Rows filters rows before they are numbered, if the snapshot, which may be nil, allows.
// It suits [stream.Partial.Sift].
func (s *Filter) Rows(o *Distances, rows *stream.Rows, threshold float64) *stream.Rows {
	src, dst, length := rows.Src.Ints, rows.Dst.Ints, rows.Length
	s.filtered = false
	switch {
	case o == nil || len(src)+len(dst) != 2*len(length):
		return rows
	case o.byID.codes != nil:
		markAll(begin(s, o.byID, threshold, len(length)), src, dst, length)
	case o.coarseByID.codes != nil:
		markAll(begin(s, o.coarseByID, threshold, len(length)), src, dst, length)
	default:
		return rows
	}
	s.filtered = true

	kept, marked := &s.rows, s.marked()
	kept.Src = stream.IDs{Ints: pick(kept.Src.Ints, src, marked), Unsigned: rows.Src.Unsigned}
	kept.Dst = stream.IDs{Ints: pick(kept.Dst.Ints, dst, marked), Unsigned: rows.Dst.Unsigned}
	kept.Length = pick(kept.Length, length, marked)
	return kept
}

// Batch filters edges, unless [Filter.Rows] has just done so.
func (s *Filter) Batch(o *Distances, b stream.Batch, threshold float64) stream.Batch {
	if s.filtered || o == nil {
		s.filtered = false
		return b
	}
	markAll(begin(s, o.byVertex, threshold, len(b.Length)), b.Src, b.Dst, b.Length)

	kept, marked := &s.batch, s.marked()
	kept.Src = pick(kept.Src, b.Src, marked)
	kept.Dst = pick(kept.Dst, b.Dst, marked)
	kept.Length = pick(kept.Length, b.Length, marked)
	kept.Vertices = b.Vertices
	return *kept
}

// A test marks an edge if either end has the greatest code, or if
// (length - threshold) × scale < doubt + |code(u) + sign × code(v)|.
type test[Code uint8 | uint16] struct {
	table[Code]
	threshold float64
	sign      int
	doubt     int // 0 or 1
	marks     []byte
}

func begin[Code uint8 | uint16](s *Filter, t table[Code], threshold float64, edges int) test[Code] {
	s.marks = bulk.Resize(s.marks, (edges+63)/64*8)
	clear(s.marks)
	if s.Detours {
		// The margin, a thousandth of the greatest sum, is for rounding errors.
		margin := float64(^Code(0)) / 512
		lost := 2 * float64(bulk.One(!t.exact)) // by rounding both codes down
		return test[Code]{table: t, threshold: threshold + (lost+margin-1)/t.scale, sign: 1, doubt: 1, marks: s.marks}
	}
	// Exact codes tell a violated edge from a tight one. Where lengths tie, a good share are tight.
	return test[Code]{table: t, threshold: threshold, sign: -1, doubt: bulk.One(!t.exact || threshold != 0), marks: s.marks}
}

func markAll[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64) {
	mark(t, src, dst, length, markVector(t, src, dst, length))
}

// mark tests the edges from the given one on.
func mark[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64, from int) {
	src = src[:len(length)]
	dst = dst[:len(length)]
	for i := from; i < len(length); i++ {
		cu, cv := t.at(uint64(src[i])), t.at(uint64(dst[i]))
		sum := int(cu) + t.sign*int(cv)
		keep := bulk.One((length[i]-t.threshold)*t.scale < float64(max(sum, -sum)+t.doubt)) | bulk.One(max(cu, cv) == ^Code(0))
		t.marks[i/8] |= byte(keep) << (i % 8)
	}
}

// marked lists the positions of the marks.
func (s *Filter) marked() []uint32 {
	s.positions = bulk.Resize(s.positions, 8*len(s.marks))
	positions, count := s.positions, 0
	for at := 0; at < len(s.marks); at += 8 {
		for word := binary.LittleEndian.Uint64(s.marks[at:]); word != 0; word &= word - 1 {
			positions[count] = uint32(8*at + bits.TrailingZeros64(word))
			count++
		}
	}
	return positions[:count]
}

// pick fills kept with the values at some positions.
func pick[T any](kept, values []T, positions []uint32) []T {
	kept = bulk.Resize(kept, len(positions))[:len(positions)]
	for i, at := range positions {
		kept[i] = values[at]
	}
	return kept
}
