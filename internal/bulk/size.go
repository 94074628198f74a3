package bulk

import (
	"cmp"
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// This file measures state, so that a forecast of memory comes from the code that allocates it.

// Size returns the bytes that can be reached from the values: arrays by their capacity, strings,
// maps, and what pointers lead to. Shared memory counts once. Functions, channels and
// atomic pointers are not followed. No one may write to the values meanwhile.
func Size(values ...any) int64 {
	total, _ := measure(values...)
	return total
}

// SizeOf returns the bytes of one element of an array of T.
func SizeOf[T any]() int {
	var zero T
	return int(unsafe.Sizeof(zero))
}

// trialVertices is the size of a trial. It is a multiple of 64, so that bit sets have no slack.
const trialVertices = 128

// PerVertex returns by how many bytes the [Size] of some state grows with each vertex. It builds
// the state twice, for a few vertices, so build should be the real constructor, with nil for
// what the state only refers to. To measure several things together, build a []any.
//
// Add the figures of what is alive at the same time, and take the greatest of phases that follow each other.
func PerVertex[T any](build func(n int) T) int {
	all, _ := slopes(build)
	return all
}

// PerVertexGrowing is [PerVertex] for state that grows during the first pass. Its arrays have
// [Headroom], and one at a time is there twice, while it is extended or permuted.
func PerVertexGrowing[T any](build func(n int) T) int {
	all, largest := slopes(build)
	return Headroom(all) + largest
}

// Headroom returns the capacity that a growing array gets when it needs n elements.
func Headroom(n int) int { return n + n/4 }

// slopes returns the bytes per vertex of all arrays, and of the largest.
func slopes[T any](build func(n int) T) (all, largest int) {
	allBefore, largestBefore := measure(build(trialVertices))
	allAfter, largestAfter := measure(build(2 * trialVertices))
	perVertex := func(bytes int64) int { return int(max(0, bytes)+trialVertices-1) / trialVertices }
	return perVertex(allAfter - allBefore), perVertex(largestAfter - largestBefore)
}

// measure returns the [Size] of the values, and that of their largest slice.
func measure(values ...any) (total, largest int64) {
	s := survey{seen: map[visit]bool{}}
	for _, value := range values {
		s.walk(reflect.ValueOf(value))
	}
	slices.SortFunc(s.extents, func(a, b extent) int { return cmp.Compare(a.start, b.start) })
	var covered uintptr
	for _, e := range s.extents {
		if e.end > covered {
			total += int64(e.end - max(e.start, covered))
			covered = e.end
		}
	}
	return total + s.mapBytes, s.largest
}

// A survey lists the memory behind some values.
type survey struct {
	extents           []extent
	seen              map[visit]bool
	mapBytes, largest int64
}

type extent struct{ start, end uintptr }

// A visit has a type because a struct and its first field have the same address.
type visit struct {
	address uintptr
	length  int
	of      reflect.Type
}

func (s *survey) walk(v reflect.Value) {
	switch v.Kind() {
	case reflect.String:
		s.note(unsafe.Pointer(unsafe.StringData(v.String())), v.Len())
	case reflect.Pointer:
		if !v.IsNil() && s.isNew(v, 0) {
			s.note(v.UnsafePointer(), int(v.Type().Elem().Size()))
			s.walk(v.Elem())
		}
	case reflect.Slice:
		bytes := v.Cap() * int(v.Type().Elem().Size())
		s.note(v.UnsafePointer(), bytes)
		s.largest = max(s.largest, int64(bytes))
		if v.Len() > 0 && hasPointers(v.Type().Elem()) && s.isNew(v, v.Len()) {
			s.walkElements(v)
		}
	case reflect.Array:
		if hasPointers(v.Type()) {
			s.walkElements(v)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			s.walk(v.Field(i))
		}
	case reflect.Interface:
		s.walk(v.Elem())
	case reflect.Map:
		if s.isNew(v, 0) {
			s.walkMap(v)
		}
	}
}

func (s *survey) walkElements(v reflect.Value) {
	for i := range v.Len() {
		s.walk(v.Index(i))
	}
}

func (s *survey) walkMap(v reflect.Value) {
	s.mapBytes += int64(v.Len() * entryBytes(v.Type()))
	for entry := v.MapRange(); entry.Next(); {
		s.walk(entry.Key())
		s.walk(entry.Value())
	}
}

// EntrySize returns the most bytes that a map takes for each entry.
func EntrySize[K comparable, V any]() int { return entryBytes(reflect.TypeFor[map[K]V]()) }

// entryBytes assumes the worst: a table that has just doubled has 7 of 16 slots in use, each with a control byte.
func entryBytes(of reflect.Type) int { return int(of.Key().Size()+of.Elem().Size()+1) * 16 / 7 }

func (s *survey) note(start unsafe.Pointer, bytes int) {
	if bytes > 0 {
		s.extents = append(s.extents, extent{uintptr(start), uintptr(start) + uintptr(bytes)})
	}
}

func (s *survey) isNew(v reflect.Value, length int) bool {
	key := visit{v.Pointer(), length, v.Type()}
	isNew := !s.seen[key]
	s.seen[key] = true
	return isNew
}

// structsWithPointers remembers the answers of [hasPointers], which is asked for every inner slice.
var structsWithPointers sync.Map

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return hasPointers(t.Elem())
	case reflect.Struct:
		if known, ok := structsWithPointers.Load(t); ok {
			return known.(bool)
		}
		found := false
		for i := 0; i < t.NumField() && !found; i++ {
			found = hasPointers(t.Field(i).Type)
		}
		structsWithPointers.Store(t, found)
		return found
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer, reflect.Slice, reflect.String, reflect.UnsafePointer:
		return true
	}
	return false
}
