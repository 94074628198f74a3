package labels

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Error compares the labels' answers with the distances, over pairs at a positive distance.
type Error struct {
	Pairs int64
	// Mean and Max are of the answer over the distance.
	Mean, Max float64
}

// Measure finds the error from some random vertices to all others, in searches that share
// their passes. It takes fewer if the engine runs out of passes.
func Measure(ctx context.Context, engine *passes.Engine, all []Label, sources int, seed uint64) (e Error, err error) {
	if sources == 0 {
		return e, nil
	}
	defer engine.Budget().Reserve(searches.BytesPerVertex + bytesOf(all))()
	g, err := core.Open(ctx, engine, "collect sketch", core.Options{Prune: true, SkipSmallWorld: true, LocalFrom: core.LargeGraph})
	if err != nil {
		return e, loop.BestSoFar(err)
	}
	defer g.Release()
	g.Localize()
	from := drawSources(g.Vertices(), sources, seed)
	err = searches.Run(ctx, g, searches.From(from), searches.Options{Purpose: "check distances", Bystanders: len(from)}, func(i int, s searches.Search) error {
		if s.Certified() {
			e.addFrom(all, from[i], s.Distance)
		}
		return nil
	})
	return e, loop.BestSoFar(err)
}

func drawSources(vertices *stream.Vertices, count int, seed uint64) []uint32 {
	return random.Order(vertices, ^seed)[:min(count, vertices.Len())]
}

// A yardstick is the distances of [Measure], from searches that went along with those of the first centres.
type yardstick struct {
	sources []uint32
	// distances is nil for a search that was not certified.
	distances [][]float64
}

func (y *yardstick) keep(i int, s *searches.Search, n int) {
	if s.Certified() {
		y.distances[i] = dijkstra.Unreached(n)
		for v, distance := range s.Reached() {
			y.distances[i][v] = distance
		}
	}
}

func (y *yardstick) measure(all []Label, workers int) (e Error) {
	const mostWorkers = 2 // as many as there is memory for, now that the pruners are gone
	errs := make([]Error, len(y.sources))
	bulk.Tasks(min(workers, mostWorkers), len(errs), func(_, i int) {
		if distances := y.distances[i]; distances != nil {
			errs[i].addFrom(all, y.sources[i], func(v uint32) float64 { return distances[v] })
			bulk.Release(distances)
		}
	})
	for _, own := range errs {
		e.merge(own)
	}
	return e
}

// addFrom compares the answers from one source with its distances.
func (e *Error) addFrom(all []Label, source uint32, distanceTo func(v uint32) float64) {
	fromSource := dijkstra.Unreached(len(all)) // its label by centre, against which each answer takes one scan
	defer bulk.Release(fromSource)
	for _, entry := range all[source] {
		fromSource[entry.Center] = entry.Distance
	}
	for v, label := range all {
		if distance := distanceTo(uint32(v)); distance > 0 && !math.IsInf(distance, 1) {
			ratio := label.answer(fromSource) / distance
			e.merge(Error{Pairs: 1, Mean: ratio, Max: ratio})
		}
	}
}

// answer is [Distance] to a label that is given as its distance to every centre.
func (l Label) answer(other []float64) float64 {
	least := math.Inf(1)
	for _, e := range l {
		least, _ = bulk.Ordered(least, other[e.Center]+e.Distance)
	}
	return least
}

func (e *Error) merge(other Error) {
	if other.Pairs == 0 {
		return
	}
	e.Pairs += other.Pairs
	e.Mean += (other.Mean - e.Mean) * float64(other.Pairs) / float64(e.Pairs)
	e.Max = max(e.Max, other.Max)
}

// bytesOf returns the memory per vertex of the labels, and of one that is spread out.
func bytesOf(all []Label) int {
	return bulk.Headroom(int(bulk.Size(all))/max(1, len(all))) + bulk.SizeOf[float64]()
}
