package lists_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

func open(t *rapid.T, edges stream.Edges) *core.Graph {
	engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
	g, err := core.Open(context.Background(), engine, "collect", core.Options{Prune: true})
	graphtest.Check(t, err)
	return g
}

// solve leaves the lists so little room that most of them have to move.
func solve(t *rapid.T, edges stream.Edges, options func(*stream.Vertices) lists.Options) (*lists.Lists, *stream.Vertices) {
	g := open(t, edges)
	l, err := lists.New(g.Vertices().Len(), 1, options(g.Vertices()))
	graphtest.Check(t, err)
	graphtest.Check(t, g.Solve(context.Background(), "check", l))
	graphtest.CheckBudget(t, g.Engine())
	return l, g.Vertices()
}

func drawOrder(t *rapid.T, vertices *stream.Vertices) []uint32 {
	return random.Order(vertices, rapid.Uint64().Draw(t, "seed"))
}

func TestBunchesEqualBruteForce(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 60)
		l, vertices := solve(t, edges, func(vertices *stream.Vertices) lists.Options {
			order := drawOrder(t, vertices)[:rapid.IntRange(1, vertices.Len()).Draw(t, "centres")]
			tiers, _ := lists.HopSetTiers(len(order))
			return lists.Options{Order: order, Tiers: tiers}
		})
		all := graphtest.NewOracle(edges, vertices, false).AllPairs()
		for v := range uint32(len(all)) {
			above, nearest, count := math.Inf(1), math.Inf(1), 0
			for rank, center := range l.Order {
				if slices.Contains(l.Tiers, uint32(rank)) {
					above = nearest
				}
				d := all[center][v]
				nearest = min(nearest, d)
				e, found := l.Of(v).Find(uint32(rank))
				if found != (d < above) || found && e.Distance != d {
					t.Fatalf("vertex %d has %v, but is %v from rank %d", v, l.Of(v), d, rank)
				}
				if found {
					count++
				}
			}
			if count != len(l.Of(v)) {
				t.Fatalf("vertex %d has %v", v, l.Of(v))
			}
		}
	})
}

// The reference is the paper's oracle, with each level iterated hop by hop to its fixed point.
// Whole lengths and a penalty of 2 keep all sums exact.
func TestLevelsGiveTheListsOfTheSimulatedGraph(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		ctx, edges := context.Background(), graphtest.Draw(t, 40)
		for i := range edges {
			edges[i].Length = math.Mod(math.Ceil(edges[i].Length), 50)
		}
		literal, err := mbf.NewLiteralGraph(ctx, passes.New(edges, passes.Options{}), false)
		graphtest.Check(t, err)
		h, err := simulated.New(ctx, literal, 0.1, 1)
		graphtest.Check(t, err)
		order := drawOrder(t, literal.Vertices())
		n := len(order)
		sizes := append(slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(1, n), 0, 3).Draw(t, "sizes"))), n)
		h.Hops, h.Penalty, h.Top = mbf.Unbounded, 2, len(sizes)-1

		var levels lists.Levels
		clear(h.Levels)
		for below, size := range sizes {
			level, err := lists.New(n, 1, lists.Options{Order: order[:size], Factor: math.Ldexp(1, below)})
			graphtest.Check(t, err)
			levels = append(levels, level)
			for _, v := range level.Order {
				h.Levels[v] = max(h.Levels[v], uint8(h.Top-below))
			}
		}
		want, _, err := h.Solve(ctx, mbf.LeastElements(n, order))
		graphtest.Check(t, err)
		graphtest.Check(t, open(t, edges).Solve(ctx, "check", &levels))
		for v := range want {
			same := func(a lists.Entry, b mbf.Entry) bool { return a.Rank == b.Source && a.Distance == b.Distance }
			if got := levels[h.Top].Of(uint32(v)); !slices.EqualFunc(got, want[v], same) {
				t.Fatalf("vertex %d: got %v, want %v", v, got, want[v])
			}
		}
	})
}
