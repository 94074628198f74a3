package spanner

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"streamrun/sketch"
)

func TestSortAgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	lengths := []func() float64{
		random.Float64,
		func() float64 { return float64(random.IntN(3)) },
		func() float64 { return math.Ldexp(random.Float64(), random.IntN(2000)-1074) },
	}
	for round := range 60 {
		edges := make([]sketch.Edge, random.IntN(1<<(1+round/4)))
		for i := range edges {
			edges[i] = sketch.Edge{From: uint32(i), To: random.Uint32() | 1<<31, Length: lengths[round%3]()}
		}
		want := slices.Clone(edges)
		sortEdges(edges, byLength, 1+round%2)
		if !slices.IsSortedFunc(edges, func(a, b sketch.Edge) int { return cmp.Compare(a.Length, b.Length) }) {
			t.Fatalf("round %d: not sorted by length", round)
		}
		sortEdges(edges, byEnds, 1+round%2)
		if !slices.Equal(edges, want) {
			t.Fatalf("round %d: sorting by ends does not bring the edges back", round)
		}
	}
}
