package sssp

import (
	"context"
	"slices"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A shortlist holds the edges with the least slack that a relaxing pass met. Those are
// the ones that later improvements can make violators, so searching them in memory does
// the work of many passes. Unlike slots, it costs only a few copies per edge kept.
type shortlist struct {
	mu    sync.Mutex
	edges []sketch.Edge // each to be followed in its own direction only
	// capacity is the most edges that this pass may list.
	capacity int
	// Of the pass's total edges, so many are unread and have yet to get their share of the room.
	total, unread int
	// threshold is a slack that every edge left out had, at least, when the pass met it.
	threshold float64

	// The last of the held graphs is made from the edges. A wide list outlives its pass before
	// it, if narrow ones follow: they alone could not tell where a large improvement leads.
	held []*sketch.Sketch
}

// relaxAndList takes a relaxing pass that lists so many edges, and then searches those in memory.
func (s *search) relaxAndList(ctx context.Context, r *relaxation, size int, waysBack bool) error {
	list, budget := &s.shortlist, s.engine.Budget()
	list.reset(size, budget, len(s.paths.distance), int(s.engine.Edges()))
	if waysBack {
		list.addWaysBack(&s.paths)
	}
	before := slices.Clone(s.paths.distance)
	defer bulk.Release(before)
	r.list = list
	if err := s.engine.Run(ctx, purposeRelax, r); err != nil {
		return err
	}
	budget.Held(len(list.edges)+list.earlierEdges(), 0)
	if r.Violations() == 0 && !r.eager {
		return nil
	}
	r.quantize()
	if err := s.searchShortlist(ctx, before); err != nil {
		return err
	}
	if s.radius == maxDistance && fellLessThan(list.threshold, before, s.paths.distance) {
		s.ratio = 1
	}
	return nil
}

// searchShortlist leaves no listed edge violated. It takes the distances from before the pass.
func (s *search) searchShortlist(ctx context.Context, before []float64) error {
	list := &s.shortlist
	list.held[len(list.held)-1].Relist(len(before), list.edges[:len(list.edges):list.capacity])
	// From a vertex that stood still, the pass has taken every step that Epsilon did not excuse.
	due := make([]bool, len(before))
	for v, d := range s.paths.distance {
		due[v] = d < before[v] || s.Epsilon > 0
	}
	solver := s.newSolver(list.held...)
	defer solver.Release()
	return sweepFrom(ctx, solver, s.quantized.Load(), due)
}

// reset prepares for a pass over so many edges between n vertices.
func (l *shortlist) reset(capacity int, budget sketch.Budget, n, edges int) {
	if capacity > l.capacity {
		l.release()
		l.edges = bulk.Make[sketch.Edge](capacity)
	}
	if capacity != l.capacity {
		l.held = append(l.held, sketch.New(true, budget))
	}
	for len(l.held) > 1 && l.earlierEdges()+capacity > budget.EdgeLimit(n) {
		l.held[0].Release()
		l.held = l.held[1:]
	}
	l.edges = l.edges[:0]
	l.capacity = capacity
	l.total = edges
	l.unread = edges
	l.threshold = maxDistance
}

// earlierEdges counts those that are held from earlier passes.
func (l *shortlist) earlierEdges() (count int) {
	for _, earlier := range l.held[:len(l.held)-1] {
		count += earlier.Capacity()
	}
	return count
}

// share returns the room that is due to so many more edges of the pass.
func (l *shortlist) share(read int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Some is held back for the last windows, which may exceed their shares like any other.
	const heldBack = 32
	part := float64(read) / float64(max(1, read, l.unread+l.total/heldBack))
	l.unread -= read
	return int(part * float64(l.capacity-len(l.edges)))
}

// add takes some edges, which are all those of a part of the pass that had less slack than threshold.
// Workers may call it concurrently.
func (l *shortlist) add(edges []sketch.Edge, threshold float64) {
	copy(l.claim(len(edges), threshold), edges)
}

// claim returns the place for so many edges, or for as many as fit.
func (l *shortlist) claim(count int, threshold float64) []sketch.Edge {
	l.mu.Lock()
	defer l.mu.Unlock()
	first := len(l.edges)
	l.threshold = min(l.threshold, threshold)
	if first+count > l.capacity {
		count = l.capacity - first
		l.threshold = 0
	}
	l.edges = l.edges[:first+count]
	return l.edges[first:]
}

// addWaysBack lists the edge from each vertex to its parent, which has much slack. Where two
// fronts of an undirected search meet, one that improves must get far into the other's paths.
func (l *shortlist) addWaysBack(p *paths) {
	for v, parent := range p.parent {
		if parent != stream.NoVertex && len(l.edges) < l.capacity {
			l.edges = append(l.edges, sketch.Edge{From: uint32(v), To: parent, Length: p.length[v]})
		}
	}
}

func (l *shortlist) release() {
	bulk.Release(l.edges)
	for _, held := range l.held {
		held.Release()
	}
	*l = shortlist{}
}
