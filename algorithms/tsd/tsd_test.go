package tsd_test

import (
	"context"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/tsd"
	"streamrun/internal/graphtest"
	"streamrun/sources"
)

func TestEveryDecompositionKeepsItsPromises(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 60)
		g, err := blur.NewGraph(context.Background(), graphtest.DrawOracle(t, edges))
		graphtest.Check(t, err)
		for _, diameter := range []float64{0, 1, 10, 300, 20_000} {
			options := tsd.Options{Diameter: diameter, Constants: tsd.Constants(rapid.IntRange(0, 1).Draw(t, "constants")), Seed: rapid.Uint64().Draw(t, "seed")}
			d, err := tsd.Decompose(context.Background(), g, options)
			graphtest.Check(t, err)
			graphtest.CheckDecomposition(t, d, diameter, edges, g.Vertices())
		}
	})
}

func TestCutFractionOnTheGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const seeds = 12
	edges := graphtest.Load(t, "gen://grid?side=256", sources.Options{})
	g, err := blur.NewGraph(t.Context(), graphtest.InMemory(t, edges))
	graphtest.Check(t, err)
	b := graphtest.Numbered(edges, g.Vertices())
	cut := map[float64]float64{}
	for _, diameter := range []float64{200, 400, 800} {
		for seed := range uint64(seeds) {
			d, err := tsd.Decompose(t.Context(), g, tsd.Options{Diameter: diameter, Seed: seed})
			graphtest.Check(t, err)
			for i, u := range b.Src {
				if d.Of[u] != d.Of[b.Dst[i]] {
					cut[diameter] += 1.0 / seeds / float64(len(edges))
				}
			}
		}
	}
	t.Log(cut)
	for _, ratio := range []float64{cut[200] / cut[400], cut[400] / cut[800]} {
		if cut[400] > 0.05 || ratio < 1.5 || ratio > 3 {
			t.Errorf("the cut fractions are %v", cut)
		}
	}
}
