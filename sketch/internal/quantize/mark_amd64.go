package quantize

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// markVector is [mark] for as many edges as it returns, eight at a time.
func markVector[Code uint8 | uint16, Index uint32 | int64](t test[Code], src, dst []Index, length []float64) int {
	if !cpu.X86.HasAVX2 || len(length) < 8 || len(t.codes) > 1<<30 {
		return 0
	}
	markAVX2(&t.marks[0], unsafe.Pointer(&t.codes[0]), unsafe.Pointer(&src[0]), unsafe.Pointer(&dst[0]), &length[0], len(length)/8,
		t.threshold, t.scale, int32(t.sign), int32(t.doubt), int32(len(t.codes)-padding), int32(^Code(0)), int32(unsafe.Sizeof(Code(0))-1), unsafe.Sizeof(src[0]) == 8)
	return len(length) &^ 7
}

//go:noescape
func markAVX2(marks *byte, codes, src, dst unsafe.Pointer, length *float64, groups int, threshold, scale float64, sign, doubt, last, mask, shift int32, wide bool)
