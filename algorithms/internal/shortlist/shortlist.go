// Package shortlist holds the edges with the least slack that a pass met. Those are the ones that
// later improvements can make violators, so searching them in memory does the work of many
// passes. Unlike a sketch's slots, a list costs only a few copies per edge kept.
//
// For each pass, call [List.Reset], give each worker a [Lister], and then search [List.Held].
package shortlist

import (
	"math"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A List has edges that are followed in their own direction only. The zero value is empty.
type List struct {
	mu    sync.Mutex
	edges []sketch.Edge
	// capacity is the most edges that this pass may list.
	capacity int
	// Of the pass's total edges, so many are unread and have yet to get their share of the room.
	total, unread int
	threshold     float64

	vertices int
	// The last sketch is made from the edges. A wide list outlives its pass before
	// it, if narrow ones follow: they alone could not tell where a large improvement leads.
	held []*sketch.Sketch
}

// Reset prepares to list at most capacity of a pass's edges, which are between n vertices.
func (l *List) Reset(capacity int, budget sketch.Budget, n, edges int) {
	if capacity > l.capacity || n != l.vertices {
		l.Release()
		l.edges = bulk.Make[sketch.Edge](capacity)
	}
	if capacity != l.capacity || l.held == nil {
		l.held = append(l.held, sketch.New(true, budget))
	}
	for len(l.held) > 1 && l.earlier()+capacity > budget.EdgeLimit(n) {
		l.held[0].Release()
		l.held = l.held[1:]
	}
	l.edges = l.edges[:0]
	l.capacity = capacity
	l.total = edges
	l.unread = edges
	l.threshold = math.MaxFloat64
	l.vertices = n
}

// Include lists an edge whatever its slack, if there is room. Call it before the pass.
func (l *List) Include(e sketch.Edge) {
	if len(l.edges) < l.capacity {
		l.edges = append(l.edges, e)
	}
}

// Threshold returns a slack that every edge left out had, at least, when the pass met it.
func (l *List) Threshold() float64 { return l.threshold }

// Len returns the number of edges in memory.
func (l *List) Len() int { return len(l.edges) + l.earlier() }

// Held sorts the edges after a pass, and returns them as directed sketches. Those are valid until the next Reset.
func (l *List) Held() []*sketch.Sketch {
	l.held[len(l.held)-1].Relist(l.vertices, l.edges[:len(l.edges):l.capacity])
	return l.held
}

// Release empties the list and frees its memory at once.
func (l *List) Release() {
	bulk.Release(l.edges)
	for _, held := range l.held {
		held.Release()
	}
	*l = List{}
}

// earlier counts the edges that are held from earlier passes.
func (l *List) earlier() (count int) {
	for _, held := range l.held[:len(l.held)-1] {
		count += held.Capacity()
	}
	return count
}

// share returns the room that is due to so many more edges of the pass.
func (l *List) share(read int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Some is held back for the last windows, which may exceed their shares like any other.
	const heldBack = 32
	part := float64(read) / float64(max(1, read, l.unread+l.total/heldBack))
	l.unread -= read
	return int(part * float64(l.capacity-len(l.edges)))
}

// add takes some edges, which are all those of a part of the pass that had less slack than threshold.
func (l *List) add(edges []sketch.Edge, threshold float64) {
	copy(l.claim(len(edges), threshold), edges)
}

// claim returns the place for so many edges, or for as many as fit.
func (l *List) claim(count int, threshold float64) []sketch.Edge {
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
