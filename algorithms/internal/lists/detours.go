package lists

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
)

// Detours holds, for each vertex, the length of a path to one hub, rounded up. An edge that
// is longer than the way round by the hub is on no shortest path, and so matters to no list.
// In a small world that is nearly every edge.
type Detours []Detour

// A Detour is one of those lengths.
type Detour = float32

func (d Detours) beat(u, v uint32, length float64) bool { return float64(d[u])+float64(d[v]) < length }

// A detourFilter spares one worker the tests of edges that a detour beats. On a Kronecker
// graph, that takes a third off each pass.
type detourFilter struct {
	resting int // for how many more batches
}

func (f *detourFilter) dropBeaten(d Detours, tests []test, lengths []float64) []test {
	// Trying a detour costs about a tenth of a test, and outside a small world it spares none.
	const leastShare, rest = 10, 15
	if d == nil || f.resting > 0 {
		f.resting--
		return tests
	}
	kept := 0
	for _, t := range tests {
		tests[kept] = t
		kept += bulk.One(!d.beat(t.u, t.v, lengths[t.index]))
	}
	if leastShare*(len(tests)-kept) < len(tests) {
		f.resting = rest
	}
	return tests[:kept]
}

// Entries returns about how long the LE lists will be. A list has one entry per distance at
// most, so where most vertices lie at a few distances, it is far shorter than [LeastElements].
func (d Detours) Entries(n int) float64 {
	const (
		samples = 256
		// Among so many samples, a list has 6 entries on average if no distances tie. Half of that is a clear sign.
		fewEntries = 3
		// nearEntries allows for the vertex itself and those near it, which the samples miss.
		nearEntries = 4
	)
	if len(d) < samples {
		return LeastElements(n)
	}
	distances := make([]float32, samples)
	for i := range distances {
		distances[i] = d[i*(len(d)/samples)]
	}
	slices.Sort(distances)
	// Some vertex at a distance is in the list if the earliest of all those up to there is among them.
	entries, nearer := 0.0, 0
	for i, distance := range distances {
		if i+1 == samples || distances[i+1] > distance {
			entries += float64(i+1-nearer) / float64(i+1)
			nearer = i + 1
		}
	}
	if entries > fewEntries || math.IsInf(float64(distances[samples/2]), 1) {
		return LeastElements(n)
	}
	return min(entries+nearEntries, LeastElements(n))
}

// FindDetours searches a partial or pruned sketch from its busiest vertex. It drops the edges
// of a partial one that the detours beat. For any other sketch it returns nil.
func FindDetours(ctx context.Context, g *core.Graph) (Detours, error) {
	if !g.Sketch().Partial() && !g.Sketch().Pruned() {
		return nil, nil
	}
	d := make(Detours, g.Vertices().Len())
	hub := uint32(0)
	for v := range uint32(len(d)) {
		if g.Degree(v) > g.Degree(hub) {
			hub = v
		}
	}
	solver := dijkstra.New(dijkstra.Unreached(len(d)), g.Held()...)
	defer bulk.Release(solver.Value)
	defer solver.Release()
	solver.Loose = true
	solver.Push(hub, 0)
	if err := solver.Run(ctx); err != nil {
		return nil, err
	}
	// Sums round differently along different paths. A margin in proportion to the
	// longest path keeps that from deciding.
	longest := 0.0
	for _, v := range solver.Reached() {
		longest = max(longest, solver.Value[v])
	}
	for v, distance := range solver.Value {
		d[v] = math.Nextafter32(float32(distance+longest*1e-6), float32(math.Inf(1)))
	}
	if g.Sketch().Partial() {
		g.Sketch().Drop(d.beat)
		g.Sketch().Commit()
	}
	return d, nil
}
