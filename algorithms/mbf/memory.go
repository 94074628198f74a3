package mbf

// This file keeps the maps of nearest and widest within the memory.

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// iterationBytes covers the sketch's index, and a run's lists and marks, per vertex.
var iterationBytes = sketch.BytesPerVertex + bulk.PerVertex(func(n int) any {
	return []any{newFixedPoint(new(Graph), Start(n, Distances(n, nil))), queue.New(n), make([]uint32, n)} // the last is the sources' index
})

// mostEntriesAhead bounds the entries per vertex that are reserved before the graph is known, which
// may have fewer vertices than were asked for. Larger results are checked after the first pass.
const mostEntriesAhead = 64

// sampleSize is how many sources foretell the size of a limited result.
const sampleSize = 8

func sampleOf(sources []uint32) []uint32 {
	sample := make([]uint32, min(sampleSize, len(sources)))
	for i := range sample {
		sample[i] = sources[i*len(sources)/len(sample)]
	}
	return sample
}

// entriesAhead returns the entries per vertex to expect of the k nearest sources, or of all if k is 0.
// If few sources may reach each vertex, only a sample is sure to be needed.
func entriesAhead(k int, isLimited bool) int {
	entries := cmp.Or(k, mostEntriesAhead)
	if isLimited {
		return min(entries, sampleSize)
	}
	return entries
}

// A mapQuery is an algorithm whose states are maps, for any sources.
type mapQuery struct {
	graph     *Graph
	sources   []uint32
	algorithm func(sources []uint32) Algorithm[Map]
	hops      int
	// perVertex is the most entries that a map keeps.
	perVertex int
	// isLimited says that few sources may reach each vertex.
	isLimited bool
}

func (q mapQuery) mostEntries() float64 {
	return float64(q.graph.Vertices().Len()) * float64(min(q.perVertex, len(q.sources)))
}

func (q mapQuery) afford(entries float64) error {
	bytes := (entries + float64(q.graph.Vertices().Len())) * MapBytes
	return q.graph.Budget().Afford(fmt.Sprintf("a result of %.3g rows", entries), bytes)
}

// surelyFits reports whether even the largest possible result would.
func (q mapQuery) surelyFits() bool { return q.afford(q.mostEntries()) == nil }

// solve refuses a result that would not fit: beforehand if a sample of the sources shows that, and
// otherwise as soon as it happens.
func (q mapQuery) solve(ctx context.Context) (*Run[Map], error) {
	refusal := q.afford(q.mostEntries())
	if refusal == nil {
		return Solve(ctx, q.graph, q.algorithm(q.sources), q.hops)
	}
	if !q.isLimited || len(q.sources) <= sampleSize || q.afford(float64(q.graph.Vertices().Len()*sampleSize)) != nil {
		return nil, refusal
	}
	run, err := Solve(ctx, q.graph, q.algorithm(sampleOf(q.sources)), q.hops)
	if err != nil { // a run of the sample is no answer, even if only the passes ran out
		return nil, err
	}
	entries := 0
	for _, state := range run.States {
		entries += len(state)
	}
	if err := q.afford(min(q.mostEntries(), float64(entries)*float64(len(q.sources))/sampleSize)); err != nil {
		return nil, err
	}
	return q.solveWatched(ctx)
}

// solveWatched counts the room that the maps take as they grow, and stops them before it runs out.
func (q mapQuery) solveWatched(ctx context.Context) (*Run[Map], error) {
	// Each row has a place in two maps. Asking the budget is slow, so it is asked for many at a time.
	const placesPerRow, placesPerLook = 2, 1 << 13
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var places atomic.Int64
	var isFull atomic.Bool
	algorithm := q.algorithm(q.sources)
	aggregate := algorithm.Aggregate
	algorithm.Aggregate = func(into, a, b Map) Map {
		if isFull.Load() { // a hub could fill the memory before the run looks at its context
			return into[:0]
		}
		sum := aggregate(into, a, b)
		added := int64(cap(sum) - cap(into))
		if added == 0 {
			return sum
		}
		total := places.Add(added)
		if total/placesPerLook > (total-added)/placesPerLook {
			if err := q.afford(float64(total / placesPerRow)); err != nil {
				stop(fmt.Errorf("the result keeps growing: %w", err))
				isFull.Store(true)
			}
		}
		return sum
	}
	run, err := Solve(ctx, q.graph, algorithm, q.hops)
	if isFull.Load() {
		return nil, context.Cause(ctx)
	}
	return run, err
}
