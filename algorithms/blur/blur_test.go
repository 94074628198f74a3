package blur_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/stream"
)

func TestBallContainsItsSeedsAndStaysNear(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 50)
		g, err := blur.NewGraph(context.Background(), graphtest.DrawOracle(t, edges))
		graphtest.Check(t, err)
		seeds := rapid.SliceOfN(rapid.Uint32Range(0, uint32(g.Vertices().Len()-1)), 1, 3).Draw(t, "seeds")
		radius := rapid.SampledFrom([]float64{0, 0.25, 3, 700}).Draw(t, "radius")
		ball, err := g.Grow(context.Background(), seeds, radius, nil, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)))
		graphtest.Check(t, err)

		offsets := map[uint32]float64{}
		for _, v := range seeds {
			offsets[v] = 0
		}
		for v, d := range graphtest.NewOracle(edges, g.Vertices(), false).From(offsets) {
			if inside := slices.Contains(ball, uint32(v)); d == 0 && !inside || inside && d > radius/(1-g.Alpha()) {
				t.Fatalf("vertex %d at %v: inside is %v", v, d, inside)
			}
		}
		for _, e := range edges {
			u, _ := g.Vertices().Find(e.Src)
			v, _ := g.Vertices().Find(e.Dst)
			if e.Length == 0 && slices.Contains(ball, u) != slices.Contains(ball, v) {
				t.Fatalf("%v is cut", e)
			}
		}
	})
}

// spiteful is an oracle for a path. It is exact on the first half of each stretch
// of so many vertices, and errs by all of epsilon on the second half.
type spiteful struct {
	*sssp.Memory
	stretch uint32
}

func (s spiteful) Explore(ctx context.Context, search sssp.Search) (*sssp.Forest, error) {
	f, err := s.Memory.Explore(ctx, search)
	if err != nil {
		return nil, err
	}
	wrong := &sssp.Forest{Distance: f.Distance}
	for _, v := range f.Order {
		if v%s.stretch >= s.stretch/2 {
			f.Distance[v] *= 1 + search.Epsilon
		}
		if f.Distance[v] <= search.Radius {
			wrong.Order = append(wrong.Order, v)
		}
	}
	return wrong, nil
}

// On a path of length 1, a fair ball of radius up to 1 cuts each edge with
// probability equal to its length. The edges watched are those where the
// oracle's error sets in.
func TestShortEdgesAreCutInProportionToTheirLength(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	const watched, trials = 100, 2000
	for _, stretch := range []uint32{6, 20, 80} {
		n, length := watched*stretch, 1/float64(watched*stretch)
		var edges stream.Edges
		for v := range int64(n) {
			edges = append(edges, stream.Edge{Src: stream.IntID(v), Dst: stream.IntID(v + 1), Length: length})
		}
		g, err := blur.NewGraph(t.Context(), spiteful{graphtest.InMemory(t, edges), stretch})
		graphtest.Check(t, err)
		cutsIn := func(ball []uint32) (cuts float64) {
			inside := make([]bool, n+1)
			for _, v := range ball {
				inside[v] = true
			}
			for v := stretch / 2; v < n; v += stretch {
				if inside[v-1] != inside[v] {
					cuts++
				}
			}
			return cuts
		}

		random := rand.New(rand.NewPCG(1, 1))
		var blurred, plain float64 // the probability of a cut, over the length
		for range trials {
			ball, err := g.Grow(t.Context(), []uint32{0}, 1, nil, random)
			graphtest.Check(t, err)
			blurred += cutsIn(ball) / (watched * trials * length)

			f, err := g.Explore(t.Context(), sssp.Search{Starts: []sssp.Start{{}}, Epsilon: g.Alpha() * g.Alpha(), Radius: random.Float64()})
			graphtest.Check(t, err)
			plain += cutsIn(f.Order) / (watched * trials * length)
		}
		t.Logf("length %.2g: blur %.2f, plain growing %.2f", length, blurred, plain)
		if blurred < 0.6 || blurred > 1.5 || stretch == 80 && plain < 5 {
			t.Error("blur should stay near 1, and plain growing should not")
		}
	}
}
