// Package random makes choices that depend only on a seed and the vertices' IDs.
package random

import (
	"cmp"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Seed derives the i-th of many independent seeds.
func Seed(seed uint64, i int) uint64 { return stream.IntID(int64(i)).Hash(seed) }

// Unit turns random bits into a number in [0, 1).
func Unit(bits uint64) float64 { return float64(bits>>11) / (1 << 53) }

// Order returns the vertices in random order.
func Order(vertices *stream.Vertices, seed uint64) []uint32 {
	type draw struct {
		key    uint64
		vertex uint32
	}
	draws := make([]draw, vertices.Len())
	defer bulk.Release(draws)
	for v := range draws {
		draws[v] = draw{vertices.ID(uint32(v)).Hash(seed), uint32(v)}
	}
	slices.SortFunc(draws, func(a, b draw) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return cmp.Compare(a.vertex, b.vertex)
	})
	order := make([]uint32, len(draws))
	for rank, d := range draws {
		order[rank] = d.vertex
	}
	return order
}
