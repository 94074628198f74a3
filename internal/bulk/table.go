package bulk

import "unsafe"

// MakeTable is [Make] for a table that a pass looks up at every edge. Even one of under a huge
// page gets such a page, which spares a third of the time of a look-up.
func MakeTable[T any](n int) []T {
	const page = 2 << 20
	const leastBytes = page / 4 // less gains little, and would waste most of the page
	size := n * SizeOf[T]()
	if size < leastBytes || size > 2*page {
		return Make[T](n)
	}
	pages := (size + page - 1) / page
	room := make([]byte, (pages+1)*page)
	discardPages(room) // small ones, if the runtime has had to clear it
	skip := int(-uintptr(unsafe.Pointer(&room[0])) % page)
	preferHugePages(room[skip : skip+pages*page])
	return View[T](room[skip:], pages*page/SizeOf[T]())[:n] // so that [Release] frees whole pages
}
