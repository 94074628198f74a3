package sketch_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// forecasting passes batches on with a forecast of its own.
type forecasting struct {
	*sketch.Collector
	edges int64
}

func (f forecasting) Fork() stream.Partial {
	partial := f.Collector.Fork()
	return stream.Partial{Sift: partial.Sift, Add: func(b stream.Batch) error {
		b.Forecast = f.edges
		return partial.Add(b)
	}}
}

func edgesOf(s *sketch.Sketch, vertices *stream.Vertices) (held stream.Edges) {
	for u := range uint32(vertices.Len()) {
		arcs := s.Arcs(u)
		for _, arc := range slices.Concat(arcs[:]...) {
			held = append(held, stream.Edge{Src: vertices.ID(u), Dst: vertices.ID(arc.To), Length: arc.Length()})
		}
	}
	return held
}

// The graph fills just over a quarter of a large budget.
func TestWrongForecastKeepsDistances(t *testing.T) {
	const n, batches, perVertex = 64, 140, 66_000
	random := rand.New(rand.NewPCG(1, 2))
	var all stream.Batch
	var ids stream.IDs
	var shortest [n][n]float64
	for range batches * stream.BatchSize {
		u, v, length := random.Uint32N(n), random.Uint32N(n), float64(1+random.IntN(1e6))
		all.Append(u, v, length)
		shortest[u][v] = min(length, cmp.Or(shortest[u][v], length))
	}
	var simple stream.Edges
	for u := range int64(n) {
		ids.AppendInt(u)
		for v, length := range shortest[u] {
			simple = append(simple, stream.Edge{Src: stream.IntID(u), Dst: stream.IntID(int64(v)), Length: length})
		}
	}
	vertices := stream.NewVertices()
	_, err := vertices.Number(nil, &ids)
	graphtest.Check(t, err)

	engine := passes.New(stream.Numbered(vertices, all), passes.Options{Workers: 2, EdgesPerVertex: new(perVertex)})
	s := sketch.New(false, engine.Budget())
	collector := s.Collect(0)
	collector.Prune = engine.Vertices()
	graphtest.Check(t, engine.Run(t.Context(), "collect", forecasting{collector, 1 << 40}))
	collector.Finish()
	if !s.Complete() || !s.Pruned() {
		t.Fatalf("complete %v, pruned %v", s.Complete(), s.Pruned())
	}
	want := graphtest.NewOracle(simple, engine.Vertices(), false).AllPairs()
	got := graphtest.NewOracle(edgesOf(s, engine.Vertices()), engine.Vertices(), true).AllPairs()
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Error("the distances have changed")
	}
}

// The forest is one tree long before the late vertices come, and their edges are the longest.
func TestSketchSpansVerticesThatComeLate(t *testing.T) {
	const early, late = 200, 50
	random := rand.New(rand.NewPCG(1, 2))
	var edges stream.Edges
	add := func(u, v int, length float64) {
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(u)), Dst: stream.IntID(int64(v)), Length: length})
	}
	for range 4 * stream.BatchSize {
		add(random.IntN(early), random.IntN(early), random.Float64())
	}
	for range 2 * stream.BatchSize {
		add(early+random.IntN(late), early+random.IntN(late), random.Float64())
	}
	add(0, early, 100)

	for workers := 1; workers <= 3; workers++ {
		engine := passes.New(edges, passes.Options{Workers: workers, EdgesPerVertex: new(3)})
		_, held := collect(t, engine)
		if !slices.Contains(held, edges[len(edges)-1]) {
			t.Errorf("%d workers lost the bridge", workers)
		}
	}
}

// Detours beat nearly all early edges and no late ones, so one worker ends the holding
// while the others prune. The race detector checks that they keep out of each other's way.
func TestPruningGivesWayToThinning(t *testing.T) {
	const n, perVertex = 500, 32
	random := rand.New(rand.NewPCG(1, 2))
	var edges stream.Edges
	add := func(count int, least, spread float64) {
		for range count {
			u, v := stream.IntID(random.Int64N(n)), stream.IntID(random.Int64N(n))
			edges = append(edges, stream.Edge{Src: u, Dst: v, Length: least + spread*random.Float64()})
		}
	}
	add(16*stream.BatchSize, 1, 1e6)
	add(16*stream.BatchSize, 1, 0.5)

	for workers := 2; workers <= 4; workers++ {
		engine := passes.New(edges, passes.Options{Workers: workers, EdgesPerVertex: new(perVertex)})
		s := sketch.New(false, engine.Budget())
		collector := s.Collect(0)
		collector.Prune = engine.Vertices()
		graphtest.Check(t, engine.Run(t.Context(), "collect", collector))
		collector.Finish()
		if s.Complete() || !s.Pruned() {
			t.Errorf("%d workers: complete %v, pruned %v", workers, s.Complete(), s.Pruned())
		}
	}
}
