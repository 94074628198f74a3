package quantize

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// lanes is how many edges the processor tests at once.
var lanes = widestLanes()

func widestLanes() int {
	switch {
	case cpu.X86.HasAVX512DQ:
		return 16
	case cpu.X86.HasAVX2:
		return 8
	}
	return 1
}

// A task is a [test] and its edges, as the assembly reads them.
type task struct {
	codes, src, dst  unsafe.Pointer
	length           *float64
	marked           *uint32
	edges            int
	threshold, scale float64
	sign, doubt      int32
	last             int32 // the index for all that the table does not cover
	greatest, shift  int32 // of a code, and from an index to its byte
	isWide           bool  // whether an index has 64 bits
}

// markVector is [mark] for as many leading edges as it has done. Room is as long as the columns.
func markVector[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64, room []uint32) (marked []uint32, done int) {
	const mostCodes = 1 << 30 // a gather's offsets are signed
	done = len(length) / lanes * lanes
	if lanes == 1 || done == 0 || len(t.codes) > mostCodes {
		return room[:0], 0
	}
	work := task{
		codes: unsafe.Pointer(&t.codes[0]), src: unsafe.Pointer(&src[0]), dst: unsafe.Pointer(&dst[0]), length: &length[0],
		marked: &room[0], edges: done, threshold: t.threshold, scale: t.scale, sign: int32(t.sign), doubt: int32(t.doubt),
		last: int32(len(t.codes) - padding), greatest: int32(^Code(0)), shift: int32(unsafe.Sizeof(Code(0)) - 1), isWide: unsafe.Sizeof(src[0]) == 8,
	}
	if lanes == 16 {
		return room[:markAVX512(&work)], done
	}
	return room[:markAVX2(&work, &setBits)], done
}

// setBits lists the positions of each byte's set bits.
var setBits = func() (lists [256][8]byte) {
	for mask := range lists {
		for i, rest := 0, uint8(mask); rest != 0; i, rest = i+1, rest&(rest-1) {
			lists[mask][i] = byte(bits.TrailingZeros8(rest))
		}
	}
	return lists
}()

//go:noescape
func markAVX2(t *task, setBits *[256][8]byte) (marked int)

//go:noescape
func markAVX512(t *task) (marked int)
