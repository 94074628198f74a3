package quantize

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

func TestVectorMarksAreThePlainOnes(t *testing.T) {
	for seed := range uint64(200) {
		compareMarks[uint8, uint32](t, seed)
		compareMarks[uint8, int64](t, seed)
		compareMarks[uint16, uint32](t, seed)
		compareMarks[uint16, int64](t, seed)
	}
}

func compareMarks[Code uint8 | uint16, Index uint32 | int64](t *testing.T, seed uint64) {
	const size, edges = 50, 203
	random := rand.New(rand.NewPCG(seed, 0))
	codes := newTable[Code](size, math.Ldexp(1, random.IntN(40)-20))
	codes.exact = seed%2 == 0
	for i := range size {
		codes.codes[i] = Code(random.IntN(20) - 2) // which includes the two greatest
	}
	index := func() Index {
		strangers := []int64{size, size + padding, -1, 1 << 31, 1<<32 + 1, math.MinInt64}
		if random.IntN(10) == 0 {
			return Index(strangers[random.IntN(len(strangers))])
		}
		return Index(random.IntN(size))
	}
	src, dst, length := make([]Index, edges), make([]Index, edges), make([]float64, edges)
	for i := range length {
		src[i], dst[i], length[i] = index(), index(), float64(random.IntN(80))/2/codes.scale
	}
	length[0] = 1e290

	threshold := []float64{0, 0, 2.5 / codes.scale, math.MaxFloat64}[random.IntN(4)]
	vector, plain := Filter{Detours: seed%3 == 0}, Filter{Detours: seed%3 == 0}
	markAll(begin(&vector, codes, threshold, edges), src, dst, length)
	mark(begin(&plain, codes, threshold, edges), src, dst, length, 0)
	if !bytes.Equal(vector.marks, plain.marks) {
		t.Fatalf("seed %d, %T by %T:\n%x\n%x", seed, Code(0), Index(0), vector.marks, plain.marks)
	}
}
