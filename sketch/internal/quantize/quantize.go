// Package quantize holds distances at two bytes each, which the cache can hold where
// it cannot hold the distances. An edge that is longer than its ends can be apart
// needs no closer look, and that is nearly every edge.
package quantize

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

const steps = math.MaxUint16 // of a fine table

// Distances is a snapshot.
type Distances struct {
	byVertex table[uint16]
	// At most one of these is set, and only if most IDs are small integers.
	byID       table[uint16]
	coarseByID table[uint8]
	bandBits   int

	// storage is the memory of byVertex, and of the table by ID.
	storage [2][]byte
	mu      sync.RWMutex // keeps a late filter from a snapshot that is being filled again
}

// A table ends in a code for all that it does not cover, and in padding for the
// vector code. The greatest code stands for any distance, and the others are distances rounded down.
type table[Code uint8 | uint16] struct {
	codes []Code
	scale float64 // codes per unit of length
	exact bool    // nothing was lost by rounding down
}

const padding = 4

// newTable leaves the first size codes to be filled in. It replaces storage if that is too small.
func newTable[Code uint8 | uint16](storage *[]byte, size int, scale float64) table[Code] {
	if need := (size + padding) * bulk.SizeOf[Code](); need > cap(*storage) {
		bulk.Release(*storage)
		*storage = bulk.MakeTable[byte](need)
	}
	codes := bulk.View[Code]((*storage)[:cap(*storage)], size+padding)
	for i := size; i < len(codes); i++ {
		codes[i] = ^Code(0)
	}
	return table[Code]{codes: codes, scale: scale}
}

func (t table[Code]) at(i uint64) Code { return t.codes[min(i, uint64(len(t.codes)-padding))] }

// New may run while the distances improve, and while vertices arrive. A coarse
// snapshot is half the size, and is enough where paths have few hops.
func New(vertices *stream.Vertices, distance []float64, coarse bool) *Distances {
	o := new(Distances)
	o.fill(vertices, distance, coarse)
	return o
}

func (o *Distances) fill(vertices *stream.Vertices, distance []float64, coarse bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	fine, fitsByte := encode(&o.storage[0], distance)
	o.byVertex = fine
	o.byID = table[uint16]{}
	o.coarseByID = table[uint8]{}
	o.bandBits = min(14, bits.Len(uint(len(distance))))
	switch bound, vertex := vertices.Small(); {
	case bound < vertices.Len() || bound > 4*vertices.Len():
	case coarse || fitsByte:
		o.coarseByID = byID[uint8](&o.storage[1], fine, bound, vertex)
		o.coarseByID.exact = fitsByte
	case vertices.NumbersAreIDs():
		o.byID = fine
	default:
		o.byID = byID[uint16](&o.storage[1], fine, bound, vertex)
		o.byID.exact = fine.exact
	}
}

// encode returns the fine table, and whether the leading bytes of its codes are exact already.
func encode(storage *[]byte, distance []float64) (fine table[uint16], fitsByte bool) {
	fine = newTable[uint16](storage, len(distance), scaleOf(distance))
	unit := 1 / fine.scale
	rounded, usedBits := 0, uint16(0)
	for v := range distance {
		code := uint16(math.MaxUint16)
		if d := bulk.Load(&distance[v]); d*fine.scale < steps {
			code = uint16(d * fine.scale)
			rounded |= bulk.One(float64(code)*unit != d)
			usedBits |= code
		}
		fine.codes[v] = code
	}
	fine.exact = rounded == 0
	return fine, fine.exact && uint8(usedBits) == 0
}

// byID returns the leading bits of the codes, for the IDs below bound.
func byID[Code uint8 | uint16](storage *[]byte, fine table[uint16], bound int, vertex func(id int) uint32) table[Code] {
	shift := 16 - bits.Len(uint(^Code(0)))
	t := newTable[Code](storage, bound, math.Ldexp(fine.scale, -shift))
	var group [512]uint32 // looked up first, so that the cache misses on their codes overlap
	for first := 0; first < bound; first += len(group) {
		codes := t.codes[first:min(first+len(group), bound)]
		for i := range codes {
			group[i] = min(vertex(first+i), uint32(len(fine.codes)-padding))
		}
		for i, v := range group[:len(codes)] {
			codes[i] = Code(fine.codes[v] >> shift)
		}
	}
	return t
}

// scaleOf returns a power of two, which scales exactly. A few outliers do not stretch it.
func scaleOf(distance []float64) float64 {
	const samples, leastExponent = 1024, -1000
	sample := []float64{0}
	for i := 0; i < len(distance); i += 1 + len(distance)/samples {
		if d := bulk.Load(&distance[i]); d <= math.MaxFloat64 {
			sample = append(sample, d)
		}
	}
	slices.Sort(sample)
	// An even spread ends within a quarter of its 95th percentile. A long tail is cut at its 99th.
	reach := max(1.25*sample[len(sample)*95/100], sample[len(sample)*99/100])
	_, exponent := math.Frexp(reach / steps)
	return math.Ldexp(1, -max(exponent, leastExponent))
}

// Band returns a number that rises with v's distance.
func (o *Distances) Band(v uint32) int { return int(o.byVertex.codes[v] >> (16 - o.bandBits)) }

// Order returns the vertices sorted by band, and where each band ends among them.
func (o *Distances) Order() (order, ends []uint32) {
	order = make([]uint32, len(o.byVertex.codes)-padding)
	next := make([]uint32, 1<<o.bandBits+1)
	for v := range uint32(len(order)) {
		next[o.Band(v)+1]++
	}
	for band := range 1 << o.bandBits {
		next[band+1] += next[band]
	}
	for v := range uint32(len(order)) {
		order[next[o.Band(v)]] = v
		next[o.Band(v)]++
	}
	return order, next[:1<<o.bandBits]
}
