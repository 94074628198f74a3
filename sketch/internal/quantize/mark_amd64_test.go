package quantize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorMarksAreThePlainOnes(t *testing.T) {
	widest := lanes
	defer func() { lanes = widest }()
	for ; lanes >= 8; lanes /= 2 {
		for seed := range uint64(200) {
			compareMarks[uint8, uint32](t, seed)
			compareMarks[uint8, int64](t, seed)
			compareMarks[uint16, uint32](t, seed)
			compareMarks[uint16, int64](t, seed)
		}
	}
}

func compareMarks[Code uint8 | uint16, Index uint32 | int64](t *testing.T, seed uint64) {
	const size, edges = 50, 203
	random := rand.New(rand.NewPCG(seed, 0))
	codes := newTable[Code](new([]byte), size, math.Ldexp(1, random.IntN(40)-20))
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
	test := newTest(codes, threshold, seed%3 == 0)
	vector := markAll(new(Filter), test, src, dst, length)
	plain := mark(test, src, dst, length, 0, make([]uint32, 0, edges))
	if !slices.Equal(vector, plain) {
		t.Fatalf("seed %d, %T by %T, %d lanes:\n%v\n%v", seed, Code(0), Index(0), lanes, vector, plain)
	}
}
