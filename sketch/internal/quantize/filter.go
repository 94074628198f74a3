package quantize

import (
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Filter is one worker's filter for the edges whose slack may be below a threshold. What
// it returns is valid until its next call.
type Filter struct {
	// Detours changes the test. An edge is then kept unless it is longer than its
	// ends' distances together, and so is on no shortest path.
	Detours bool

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
	if o == nil {
		return rows
	}
	o.mu.RLock()
	defer o.mu.RUnlock()
	var marked []uint32
	switch {
	case len(src)+len(dst) != 2*len(length):
		return rows
	case o.byID.codes != nil:
		marked = markAll(s, newTest(o.byID, threshold, s.Detours), src, dst, length)
	case o.coarseByID.codes != nil:
		marked = markAll(s, newTest(o.coarseByID, threshold, s.Detours), src, dst, length)
	default:
		return rows
	}
	s.filtered = true

	kept := &s.rows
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
	o.mu.RLock()
	defer o.mu.RUnlock()
	marked := markAll(s, newTest(o.byVertex, threshold, s.Detours), b.Src, b.Dst, b.Length)

	kept := &s.batch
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
}

func newTest[Code uint8 | uint16](t table[Code], threshold float64, detours bool) test[Code] {
	if detours {
		// The margin, a thousandth of the greatest sum, is for rounding errors.
		margin := float64(^Code(0)) / 512
		lost := 2 * float64(bulk.One(!t.exact)) // by rounding both codes down
		return test[Code]{table: t, threshold: threshold + (lost+margin-1)/t.scale, sign: 1, doubt: 1}
	}
	// Exact codes tell a violated edge from a tight one. Where lengths tie, a good share are tight.
	return test[Code]{table: t, threshold: threshold, sign: -1, doubt: bulk.One(!t.exact || threshold != 0)}
}

// markAll returns the positions of the edges that a test marks.
func markAll[Code uint8 | uint16, Index uint32 | int64](s *Filter, t test[Code], src, dst []Index, length []float64) []uint32 {
	s.positions = bulk.Resize(s.positions, len(length))
	marked, done := markVector(t, src, dst, length, s.positions)
	return mark(t, src, dst, length, done, marked)
}

// mark tests the edges from the given one on, and appends to marked, which has room for them all.
func mark[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64, from int, marked []uint32) []uint32 {
	src = src[:len(length)]
	dst = dst[:len(length)]
	count := len(marked)
	marked = marked[:len(length)]
	for i := from; i < len(length); i++ {
		cu, cv := t.at(uint64(src[i])), t.at(uint64(dst[i]))
		sum := int(cu) + t.sign*int(cv)
		marked[count] = uint32(i)
		count += bulk.One((length[i]-t.threshold)*t.scale < float64(max(sum, -sum)+t.doubt)) | bulk.One(max(cu, cv) == ^Code(0))
	}
	return marked[:count]
}

// pick fills kept with the values at some positions.
func pick[T any](kept, values []T, positions []uint32) []T {
	kept = bulk.Resize(kept, len(positions))[:len(positions)]
	for i, at := range positions {
		kept[i] = values[at]
	}
	return kept
}
