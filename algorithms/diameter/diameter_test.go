package diameter_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/diameter"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func check(t *rapid.T, edges stream.Edges, limits passes.Options, options diameter.Options) *diameter.Result {
	draw := graphtest.DrawAnyEngine
	if options.Method == diameter.Shortcuts {
		draw = graphtest.DrawEngine
	}
	engine := draw(t, edges, limits)
	d, err := diameter.Find(context.Background(), engine, options)
	graphtest.Check(t, err)
	want := 0.0
	for _, row := range graphtest.NewOracle(edges, engine.Vertices(), false).AllPairs() {
		want = max(want, slices.Max(slices.DeleteFunc(row, func(d float64) bool { return math.IsInf(d, 1) })))
	}
	ratio := 1 + options.Epsilon
	if options.Method == diameter.Shortcuts {
		ratio = 3
	}
	if !graphtest.AtMost(d.Lower, want) || want > d.Upper*(1+1e-11) || limits.MaxPasses == 0 && !graphtest.AtMost(d.Upper, ratio*d.Lower) {
		t.Fatalf("got %+v, want %v", d, want)
	}
	return d
}

func TestBoundsHold(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, limits := graphtest.Draw(t, 50), graphtest.DrawOptions(t)
		limits.MaxPasses = rapid.SampledFrom([]int{0, 0, 0, 1, 7}).Draw(t, "passes")
		check(t, edges[:1+rapid.IntRange(0, len(edges)-1).Draw(t, "kept")], limits, diameter.Options{
			Method: diameter.Method(rapid.IntRange(0, 2).Draw(t, "method")), Epsilon: rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "epsilon"),
		})
	})
}

func TestCactusIsRecognised(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		lengths := rapid.SampledFrom([][]float64{{1}, {0, 1, 2, 3, 7}, {1e-9, 0.1, 0.3, 1e12}}).Draw(t, "lengths")
		var edges stream.Edges
		join := func(u, v int) {
			for range 1 + rapid.IntRange(0, 5).Draw(t, "copies")/5 {
				edges = append(edges, stream.Edge{Src: stream.IntID(int64(u)), Dst: stream.IntID(int64(v)), Length: rapid.SampledFrom(lengths).Draw(t, "length")})
			}
		}
		n, cycles := 1, 0
		for range rapid.IntRange(1, 12).Draw(t, "blocks") {
			at, size := rapid.IntRange(0, n-1).Draw(t, "at"), rapid.IntRange(1, 9).Draw(t, "size")
			for last, end := at, n+size; n < end; last, n = n, n+1 {
				join(last, n)
			}
			if size > 1 && rapid.Bool().Draw(t, "closed") {
				join(n-1, at)
				cycles++
			}
		}
		d := check(t, rapid.Permutation(edges).Draw(t, "order"), passes.Options{}, diameter.Options{})
		if shapes := [][]string{{"path", "tree"}, {"cycle", "pseudotree"}, {"cactus"}}[min(cycles, 2)]; !slices.Contains(shapes, d.Shape) || d.Sweeps > 0 {
			t.Fatalf("with %d cycles, got %+v", cycles, d)
		}
	})
}

func TestCloseBoundsInFewPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	for family, ratio := range map[string]float64{"fares?n=3000": 1.02, "communities?n=10000&degree=30": 1.02, "social?n=3000": 1.5} {
		limits := graphtest.Streamed()
		limits.MaxPasses = 30
		engine := passes.New(graphtest.Load(t, "gen://"+family, sources.Options{}), limits)
		d, err := diameter.Find(t.Context(), engine, diameter.Options{})
		if err != nil || d.Upper > ratio*d.Lower {
			t.Errorf("%s: got %+v, %v", family, d, err)
		}
	}
}

// A stopper stops the engine at the first bounds.
type stopper struct {
	engine *passes.Engine
	last   passes.Bounds
}

func (*stopper) PassStarted(int, string)     {}
func (*stopper) PassAdvanced(int64, float64) {}
func (*stopper) PassEnded(passes.Record)     {}

func (s *stopper) BoundsAnnounced(b passes.Bounds) {
	s.last = b
	s.engine.Stop()
}

// On a cycle with chords, every vertex needs a search of its own, and none of those takes a pass.
func TestStoppingKeepsTheBoundsAnnounced(t *testing.T) {
	const n = 2000
	var edges stream.Edges
	for v := range int64(2 * n) {
		edges = append(edges, stream.Edge{Src: stream.IntID(v / 2), Dst: stream.IntID((v/2 + 1 + v%2) % n), Length: 1})
	}
	observer := new(stopper)
	engine := passes.New(edges, passes.Options{Observer: observer})
	observer.engine = engine
	d, err := diameter.Find(t.Context(), engine, diameter.Options{})
	if err != nil || !engine.CutShort() || d.Sweeps != 1 || d.Lower != n/4 || observer.last != (passes.Bounds{Of: "diameter", Lower: d.Lower, Upper: d.Upper}) {
		t.Errorf("got %+v after %+v, %v", d, observer.last, err)
	}
}
