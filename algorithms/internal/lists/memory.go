package lists

import (
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// All figures here are bytes per vertex, for lists with so many entries on average.

// Bytes returns the memory of LE lists. It leaves out that of [SolverBytes].
func Bytes(entries float64) int { return storeBytes(entries, nil) }

// BunchBytes returns the memory of lists with tiers while they are solved.
func BunchBytes(entries float64) int {
	// A third of their entries, or fewer, came over an edge that no other at the vertex did.
	trees := int(entries) / 3 * (bulk.SizeOf[sketch.Edge]() + bulk.SizeOf[sketch.Arc]())
	return storeBytes(entries, []uint32{0}) + trees + SolverBytes(entries)
}

// SolverBytes returns what solving takes beside the lists: two workers' searches, and the places of the fresh entries.
func SolverBytes(entries float64) int {
	return 2*workerBytes() + bulk.SizeOf[int]() + int(entries)*bulk.SizeOf[uint32]()
}

func workerBytes() int {
	return bulk.PerVertex(func(n int) *search { return (*Lists).newSearch(nil, n, nil) })
}

// storeBytes adds a third for the lists that outgrow their room and move.
func storeBytes(entries float64, tiers []uint32) int {
	return bulk.PerVertex(func(n int) *Lists {
		l := &Lists{Options: Options{Tiers: tiers}, vertices: n}
		l.allocate(roomFor(entries))
		return l
	}) * 4 / 3
}
