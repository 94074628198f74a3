package outline

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Sieve is one worker's filter for the edges whose slack may be below a bar. What
// it returns is valid until its next call.
type Sieve struct {
	// Detours changes the test. An edge is then kept unless it is longer than its
	// ends' distances together, and so is on no shortest path.
	Detours bool

	marks []byte
	rows  stream.Rows
	batch stream.Batch
	// sifted says that the next batch comes from rows.
	sifted bool
}

// Rows sifts rows before they are numbered, if the outline, which may be nil, allows.
// It suits [stream.Partial.Sift].
func (s *Sieve) Rows(o *Outline, rows *stream.Rows, bar float64) *stream.Rows {
	src, dst, length := rows.Src.Ints, rows.Dst.Ints, rows.Length
	switch s.sifted = false; {
	case o == nil || len(src)+len(dst) != 2*len(length):
		return rows
	case o.byID.codes != nil:
		markRows(begin(s, o.byID, bar, len(length)), src, dst, length)
	case o.coarseByID.codes != nil:
		markRows(begin(s, o.coarseByID, bar, len(length)), src, dst, length)
	default:
		return rows
	}
	s.sifted = true

	kept := &s.rows
	kept.Reset()
	kept.Src.Unsigned, kept.Dst.Unsigned = rows.Src.Unsigned, rows.Dst.Unsigned
	for i := range s.marked() {
		kept.Src.Ints, kept.Dst.Ints = append(kept.Src.Ints, src[i]), append(kept.Dst.Ints, dst[i])
		kept.Length = append(kept.Length, length[i])
	}
	return kept
}

// Batch sifts edges, unless [Sieve.Rows] has just done so.
func (s *Sieve) Batch(o *Outline, b stream.Batch, bar float64) stream.Batch {
	if s.sifted || o == nil {
		s.sifted = false
		return b
	}
	mark(begin(s, o.byVertex, bar, len(b.Length)), b.Src, b.Dst, b.Length, 0)

	kept := &s.batch
	*kept = stream.Batch{Src: kept.Src[:0], Dst: kept.Dst[:0], Length: kept.Length[:0], Vertices: b.Vertices}
	for i := range s.marked() {
		kept.Src, kept.Dst, kept.Length = append(kept.Src, b.Src[i]), append(kept.Dst, b.Dst[i]), append(kept.Length, b.Length[i])
	}
	return *kept
}

// A test marks an edge if either end's code has the top bit set, or if
// (length - bar) × scale < 1 + |code(u) + sign × code(v)|.
type test[Code uint8 | uint16] struct {
	table[Code]
	bar   float64
	sign  int
	marks []byte
}

func begin[Code uint8 | uint16](s *Sieve, t table[Code], bar float64, edges int) test[Code] {
	s.marks = bulk.Resize(s.marks, (edges+63)/64*8)
	clear(s.marks)
	if s.Detours { // both codes are rounded down, and one more is a margin for rounding errors
		return test[Code]{t, bar + 2/t.scale, 1, s.marks}
	}
	return test[Code]{t, bar, -1, s.marks}
}

func markRows[Code uint8 | uint16](t test[Code], src, dst []int64, length []float64) {
	mark(t, src, dst, length, markVector(t, src, dst, length))
}

// mark tests the edges from the given one on.
func mark[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64, from int) {
	src, dst = src[:len(length)], dst[:len(length)]
	for i := from; i < len(length); i++ {
		cu, cv := t.at(uint64(src[i])), t.at(uint64(dst[i]))
		sum := int(cu) + t.sign*int(cv)
		keep := bulk.One((length[i]-t.bar)*t.scale < float64(max(sum, -sum)+1)) | bulk.One(cu|cv > ^Code(0)/2)
		t.marks[i/8] |= byte(keep) << (i % 8)
	}
}

func (s *Sieve) marked() iter.Seq[int] {
	return func(yield func(int) bool) {
		for at := 0; at < len(s.marks); at += 8 {
			for word := binary.LittleEndian.Uint64(s.marks[at:]); word != 0; word &= word - 1 {
				if !yield(8*at + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
