package spanner_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/spanner"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func checkStretch(t graphtest.T, s *spanner.Spanner, edges stream.Edges, engine *passes.Engine) {
	t.Helper()
	graphtest.CheckBudget(t, engine)
	vertices := engine.Vertices()
	isEdge := graphtest.EdgeSet(edges, vertices)
	var kept stream.Edges
	for i, length := range s.Edges.Length {
		if kept = append(kept, stream.Edge{Src: vertices.ID(s.Edges.Src[i]), Dst: vertices.ID(s.Edges.Dst[i]), Length: length}); !isEdge(s.Edges.Src[i], s.Edges.Dst[i], length) {
			t.Fatalf("%v is not in the graph", kept[i])
		}
	}
	distances, b := graphtest.NewOracle(kept, vertices, false).AllPairs(), graphtest.Numbered(edges, vertices)
	for i, length := range b.Length {
		if d := distances[b.Src[i]][b.Dst[i]]; math.IsInf(d, 1) || d > 0 && !graphtest.AtMost(d, s.Stretch*length) || len(engine.Log()) != 1 {
			t.Fatalf("%v is stretched to %v, beyond %v", edges[i], d, s.Stretch)
		}
	}
}

func TestStretchHoldsUnderAnyBudget(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.DrawExtreme(t, 60), graphtest.DrawOptions(t)
		engine := graphtest.DrawEngine(t, edges, limits)
		options := spanner.Options{Stretch: rapid.SampledFrom([]float64{0, 1, 1.5, 3}).Draw(t, "stretch"), Loosen: rapid.Bool().Draw(t, "loosen")}
		s, err := spanner.Build(context.Background(), engine, options)
		if errors.Is(err, spanner.ErrTooLarge) && (*limits.EdgesPerVertex == 0 || !options.Loosen) {
			return
		}
		graphtest.Check(t, err)
		if checkStretch(t, s, edges, engine); !options.Loosen && options.Stretch > 0 && s.Stretch != options.Stretch {
			t.Fatalf("the stretch rose to %v", s.Stretch)
		}
	})
}

func TestDenseGraphsBecomeSparse(t *testing.T) {
	for _, address := range []string{"gen://geometric?n=400&degree=60", "gen://kron?scale=9&degree=64", "gen://chain?n=400&block=50", "gen://band?n=400&degree=60"} {
		edges := graphtest.Load(t, address, sources.Options{})
		engine := passes.New(graphtest.Shredded(edges, 500), passes.Options{EdgesPerVertex: new(16)})
		s, err := spanner.Build(t.Context(), engine, spanner.Options{Stretch: 3})
		graphtest.Check(t, err)
		if checkStretch(t, s, edges, engine); len(s.Edges.Length) > 6*engine.Vertices().Len() {
			t.Errorf("%s: %d edges are kept", address, len(s.Edges.Length))
		}
	}
}

// checkLarge is checkStretch for a graph too large for all pairs. It searches from a few vertices.
func checkLarge(t *testing.T, s *spanner.Spanner, edges stream.Edges, engine *passes.Engine) {
	t.Helper()
	graphtest.CheckBudget(t, engine)
	vertices := engine.Vertices()
	var kept stream.Edges
	for i, length := range s.Edges.Length {
		kept = append(kept, stream.Edge{Src: vertices.ID(s.Edges.Src[i]), Dst: vertices.ID(s.Edges.Dst[i]), Length: length})
	}
	oracle, all := graphtest.NewOracle(kept, vertices, false), graphtest.Numbered(edges, vertices)
	for source := uint32(0); int(source) < vertices.Len(); source += uint32(vertices.Len()/8 + 1) {
		distances := oracle.From(map[uint32]float64{source: 0})
		for i, length := range all.Length {
			if u, v := all.Src[i], all.Dst[i]; !graphtest.AtMost(distances[u], distances[v]+s.Stretch*length) {
				t.Fatalf("%v is stretched beyond %v", edges[i], s.Stretch)
			}
		}
	}
}

func TestDefaultStretchLeavesLittleMoreThanATree(t *testing.T) {
	families := []string{"fares", "social", "communities"}
	if testing.Short() {
		families = families[:1]
	}
	for _, family := range families {
		edges := graphtest.Load(t, "gen://"+family+"?n=5000&degree=30", sources.Options{})
		engine := passes.New(graphtest.Shredded(edges, 4000), passes.Options{Workers: 3, EdgesPerVertex: new(8)})
		s, err := spanner.Build(t.Context(), engine, spanner.Options{})
		graphtest.Check(t, err)
		checkLarge(t, s, edges, engine)
		if n := engine.Vertices().Len(); len(s.Edges.Length) > 3*n/2 {
			t.Errorf("%s: %d edges are kept for %d vertices", family, len(s.Edges.Length), n)
		}
	}
}

func TestSeedsAreEachVertexsLightest(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		const few = 2
		edges := graphtest.Draw(t, 40)
		engine := passes.New(edges, passes.Options{EdgesPerVertex: new(2 * few)})
		graphtest.Check(t, engine.Run(context.Background(), "find vertices"))
		seeds := graphtest.Numbered(edges, engine.Vertices())
		s, err := spanner.Build(context.Background(), engine, spanner.Options{Stretch: math.Inf(1), Seeds: seeds})
		graphtest.Check(t, err)
		for v := range uint32(engine.Vertices().Len()) {
			if got, want := lightest(s.Edges, v, few), lightest(seeds, v, few); !slices.Equal(got, want) {
				t.Fatalf("vertex %d keeps %v, want %v", v, got, want)
			}
		}
	})
}

func lightest(edges stream.Batch, v uint32, few int) (lengths []float64) {
	for i, length := range edges.Length {
		if (edges.Src[i] == v) != (edges.Dst[i] == v) {
			lengths = append(lengths, length)
		}
	}
	slices.Sort(lengths)
	return lengths[:min(few, len(lengths))]
}

func TestHurryRaisesAStretchThatIsSlowToProve(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker follows millions of arcs")
	}
	const n = 6000
	random := rand.New(rand.NewPCG(1, 2))
	edges := make(stream.Edges, 25*n)
	for i := range edges {
		edges[i] = stream.Edge{Src: stream.IntID(random.Int64N(n)), Dst: stream.IntID(random.Int64N(n)), Length: 1}
	}
	engine := passes.New(edges, passes.Options{Workers: 1, EdgesPerVertex: new(16)})
	s, err := spanner.Build(t.Context(), engine, spanner.Options{Stretch: 5, Hurry: true})
	graphtest.Check(t, err)
	checkLarge(t, s, edges, engine)
	if s.Stretch <= 5 || s.Stretch > 2*math.Log2(n) {
		t.Errorf("the stretch is %v", s.Stretch)
	}
}
