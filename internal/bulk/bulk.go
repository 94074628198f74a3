// Package bulk handles the large flat arrays that hold per-vertex state, and counts their bytes.
//
// Resident memory is one of the product's promises, and the garbage collector
// returns memory when it suits it. [Release] returns it at once.
package bulk

import (
	"math"
	"sync/atomic"
	"unsafe"
)

// Make is make([]T, n) for an array that is accessed at random. It asks for
// huge pages, which spare most address translations.
func Make[T any](n int) []T {
	s := make([]T, n)
	preferHugePages(Bytes(s))
	return s
}

// Filled returns n copies of value.
func Filled[T any](n int, value T) []T { return Grow(nil, n, value) }

// Extend extends s to n elements with zeros, and releases the original.
func Extend[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	extended := Make[T](n)
	copy(extended, s)
	Release(s)
	return extended
}

// Grow is [Extend] with copies of fill.
func Grow[T any](s []T, n int, fill T) []T {
	grown := Extend(s, n)
	for i := len(s); i < n; i++ {
		grown[i] = fill
	}
	return grown
}

// Append is the built-in append for an array that gets large. It releases the storage that s outgrows.
func Append[T any](s []T, more ...T) []T {
	if len(s)+len(more) > cap(s) {
		grown := append(make([]T, 0, 2*cap(s)+len(more)), s...)
		Release(s)
		s = grown
	}
	return append(s, more...)
}

// Permute returns the array that has s[i] at to[i], and releases the original.
func Permute[T any](s []T, to []uint32) []T {
	moved := Make[T](len(to))
	for i, target := range to {
		moved[target] = s[i]
	}
	Release(s)
	return moved
}

// Release gives the memory of s, which must not be read again, back to the
// operating system. T must not hold pointers. Under the race detector, it is overwritten instead.
func Release[T any](s []T) {
	memory := Bytes(s[:cap(s)])
	if poisons {
		poison(memory)
		return
	}
	discardPages(memory)
}

// poison makes a later read show: as NaN, as an index out of range, or as a race.
func poison(memory []byte) {
	for filled := copy(memory, []byte{0xff}); filled < len(memory); filled *= 2 {
		copy(memory[filled:], memory[:filled])
	}
}

// Bytes returns the memory of s.
func Bytes[T any](s []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(zero)))
}

// View returns the start of b, which must be aligned, as n values of a type
// without pointers.
func View[T any](b []byte, n int) []T {
	if n == 0 {
		return nil
	}
	var zero T
	return unsafe.Slice((*T)(unsafe.Pointer(&b[:n*int(unsafe.Sizeof(zero))][0])), n)
}

// Resize returns s with length n. New elements may hold anything.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return append(s[:cap(s)], make([]T, n-cap(s))...)
}

// Load reads *p atomically.
func Load(p *float64) float64 {
	return math.Float64frombits(atomic.LoadUint64((*uint64)(unsafe.Pointer(p))))
}

// Store writes *p atomically.
func Store(p *float64, value float64) {
	atomic.StoreUint64((*uint64)(unsafe.Pointer(p)), math.Float64bits(value))
}

// Ordered returns the lesser and the greater of two numbers that are not negative. It
// compares their bits, which needs no branch.
func Ordered(a, b float64) (lesser, greater float64) {
	x, y := math.Float64bits(a), math.Float64bits(b)
	return math.Float64frombits(min(x, y)), math.Float64frombits(max(x, y))
}

// Prefetch starts loading *p into the cache, on processors where that is
// implemented. It reads nothing, so it needs no lock.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// PrefetchBoth is [Prefetch] twice, in one call.
func PrefetchBoth[T any](a, b *T) { prefetchBoth(unsafe.Pointer(a), unsafe.Pointer(b)) }

// PrefetchAll is [Prefetch] for the first six cache lines of a slice.
func PrefetchAll[T any](s []T) {
	prefetchRange(unsafe.Pointer(unsafe.SliceData(s)), len(s)*int(unsafe.Sizeof(s[0])))
}

// PrefetchPair is [PrefetchAll] for at most so many items of two slices, and four cache lines of each.
func PrefetchPair[T any](a, b []T, items int) {
	size := int(unsafe.Sizeof(a[0]))
	prefetchPair(unsafe.Pointer(unsafe.SliceData(a)), unsafe.Pointer(unsafe.SliceData(b)), min(items, len(a))*size, min(items, len(b))*size)
}

// One is 1 if the condition holds, else 0. It compiles without a branch, so a
// filter can advance its output by it while its cache misses overlap.
func One(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
