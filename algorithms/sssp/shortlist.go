package sssp

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// arcLists has the edges from v at arcs[start[v]:start[v+1]].
type arcLists struct {
	arcs  []sketch.Arc
	start []int
}

func (a *arcLists) of(v uint32) []sketch.Arc { return a.arcs[a.start[v]:a.start[v+1]] }

func (a *arcLists) release() {
	bulk.Release(a.arcs)
	bulk.Release(a.start)
	*a = arcLists{}
}

// A shortlist holds the edges with the least slack that a relaxing pass met. Those are
// the ones that later improvements can make violators, so searching them in memory does
// the work of many passes. Unlike a sketch, it costs only a few copies per edge kept.
type shortlist struct {
	capacity int
	// A range is 1<<shift consecutive vertices.
	shift, ranges int

	mu sync.Mutex
	// edges is a sequence of segments, each sorted by range. A segment is given by where
	// each range starts in it, and where the last one ends.
	edges    []sketch.Edge
	segments [][]int
	// Of the pass's total edges, so many are unread and have yet to get their share of the room.
	total, unread int
	// threshold is a slack that every edge left out had, at least, when the pass met it.
	threshold float64

	// latest is what [shortlist.index] last made. A wide list outlives its pass as earlier, if
	// narrow ones follow: they alone could not tell where a large improvement leads.
	latest, earlier arcLists
}

// rangeBits gives few enough ranges to write to all at once, which are then small enough
// to sort in the cache.
const rangeBits = 8

// reset prepares for a pass over so many edges between n vertices. With the earlier
// list, it will hold no more than limit.
func (l *shortlist) reset(capacity, limit, n, edges int) {
	if capacity > l.capacity || len(l.latest.start) != n+1 {
		l.release()
		l.edges = bulk.Make[sketch.Edge](capacity)
	} else if capacity < l.capacity {
		l.earlier.release()
		l.earlier = l.latest
		l.latest = arcLists{}
	}
	if len(l.earlier.arcs)+capacity > limit {
		l.earlier.release()
	}
	if l.latest.start == nil {
		l.latest = arcLists{bulk.Make[sketch.Arc](capacity)[:0], make([]int, n+1)}
	}
	l.edges = l.edges[:0]
	l.capacity = capacity
	l.segments = nil
	l.shift = max(0, bits.Len(uint(n))-rangeBits)
	l.ranges = n>>l.shift + 1
	l.total = edges
	l.unread = edges
	l.threshold = maxDistance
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
	next := make([]int, l.ranges+1)
	l.mu.Lock()
	if room := l.capacity - len(l.edges); len(edges) > room {
		edges = edges[:room]
		threshold = 0
	}
	l.threshold = min(l.threshold, threshold)
	end := len(l.edges)
	l.edges = l.edges[:end+len(edges)]
	all := l.edges
	l.segments = append(l.segments, next)
	l.mu.Unlock()

	warm(all[end:])
	shift := l.shift % 32
	for _, e := range edges {
		next[e.From>>shift]++
	}
	for r, count := range next {
		end += count
		next[r] = end
	}
	for _, e := range edges {
		at := next[e.From>>shift] - 1
		next[e.From>>shift] = at
		all[at] = e
	}
}

// addWaysBack lists the edge from each vertex to its parent, which has much slack. Where two
// fronts of an undirected search meet, one that improves must get far into the other's paths.
func (l *shortlist) addWaysBack(p *paths) {
	window := make([]sketch.Edge, 0, windowEdges)
	for v, parent := range p.parent {
		if parent != stream.NoVertex {
			window = append(window, sketch.Edge{From: uint32(v), To: parent, Length: p.length[v]})
		}
		if len(window) == windowEdges || v == len(p.parent)-1 {
			l.add(window, maxDistance)
			window = window[:0]
		}
	}
}

// held returns the number of edges in memory.
func (l *shortlist) held() int { return len(l.edges) + len(l.earlier.arcs) }

// index returns all the edges, sorted by the vertex that they leave.
func (l *shortlist) index(workers int) []arcLists {
	l.latest.arcs = l.latest.arcs[:len(l.edges)]
	firsts := make([]int, l.ranges+1) // each range's first arc
	for r := range l.ranges {
		firsts[r+1] = firsts[r]
		for _, segment := range l.segments {
			firsts[r+1] += segment[r+1] - segment[r]
		}
	}
	var claimed atomic.Int64
	bulk.Each(workers, func(int) {
		for r := int(claimed.Add(1)) - 1; r < l.ranges; r = int(claimed.Add(1)) - 1 {
			l.indexRange(r, firsts[r])
		}
	})
	if l.earlier.start == nil {
		return []arcLists{l.latest}
	}
	return []arcLists{l.latest, l.earlier}
}

func (l *shortlist) indexRange(r, first int) {
	start, arcs := l.latest.start, l.latest.arcs
	own := start[r<<l.shift : min(len(start), (r+1)<<l.shift)]
	clear(own)
	for _, segment := range l.segments {
		for _, e := range l.edges[segment[r]:segment[r+1]] {
			start[e.From]++
		}
	}
	end := first
	for i, count := range own {
		end += count
		own[i] = end
	}
	warm(arcs[first:end])
	for _, segment := range l.segments {
		for _, e := range l.edges[segment[r]:segment[r+1]] {
			at := start[e.From] - 1
			start[e.From] = at
			arcs[at] = sketch.NewArc(e.To, e.Length)
		}
	}
}

// warm brings memory that is about to be overwritten at random into the cache. Clearing it
// from front to back is several times faster than missing each line.
func warm[T any](s []T) { clear(s) }

func (l *shortlist) release() {
	bulk.Release(l.edges)
	l.latest.release()
	l.earlier.release()
	*l = shortlist{}
}
