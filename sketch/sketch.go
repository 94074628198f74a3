// Package sketch holds the part of a graph that fits in memory.
//
// A [Sketch] starts from a [Collector] pass. If the whole graph fits the edge
// budget, the sketch is complete and no further pass is needed. Otherwise each
// vertex has the same number of slots, first filled with light edges and a
// spanning forest. In later passes the algorithm scores every edge by how much
// it matters to the current solution, and each vertex keeps its best.
package sketch

import (
	"math"
	"sync"
	"unsafe"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// BytesPerVertex is the most that a sketch takes per vertex, beside its edges.
const BytesPerVertex = 32

// BytesPerArc is the most that an [Arc] takes, which is while it is being sorted.
const BytesPerArc = int(unsafe.Sizeof(Arc{}) + unsafe.Sizeof(uint16(0)))

// A Budget limits a sketch and is told what the sketch holds.
type Budget interface {
	// EdgeLimit returns how many edges may be held for n vertices.
	EdgeLimit(n int) int
	// ScratchDir returns where edges may be spilled, or "".
	ScratchDir() string
	// Workers returns how many goroutines may be kept busy.
	Workers() int
	// Held records the edges in memory and the bytes spilled on disk.
	Held(edges int, scratchBytes int64)
}

// An Edge joins two numbered vertices.
type Edge struct {
	From, To uint32
	Length   float64
}

// An Arc is an edge as seen from one endpoint.
type Arc struct {
	To uint32
	// The length is split so that an Arc takes 12 bytes rather than 16.
	low, high uint32
}

// NewArc returns the edge to a vertex.
func NewArc(to uint32, length float64) Arc {
	bits := math.Float64bits(length)
	return Arc{to, uint32(bits), uint32(bits >> 32)}
}

// Length returns the edge's length.
func (a *Arc) Length() float64 { return math.Float64frombits(uint64(a.low) | uint64(a.high)<<32) }

// A Sketch is a subgraph of the input, without loops.
type Sketch struct {
	directed bool
	budget   Budget
	vertices int
	form     form
	pruned   bool

	slots *slots // nil unless the sketch is partial
	// ceilings are the thresholds of the sketch that this one gathers offers for, if any.
	ceilings []int32
	// An edge is in forward, or in a slot, under one endpoint, and in backward
	// under the other.
	forward, backward adjacency
}

type form int

const (
	empty form = iota
	sampled
	partial
	complete
)

// New returns an empty sketch.
func New(directed bool, budget Budget) *Sketch { return &Sketch{directed: directed, budget: budget} }

// Of returns the complete sketch of some undirected edges between n vertices.
func Of(n int, edges stream.Batch) *Sketch { return of(n, edges, false) }

// OfDirected is [Of] for directed edges.
func OfDirected(n int, edges stream.Batch) *Sketch { return of(n, edges, true) }

func of(n int, edges stream.Batch, directed bool) *Sketch {
	s := &Sketch{directed: directed, vertices: n, form: complete}
	const part = 4096
	s.forward.build(n, 1, (len(edges.Length)+part-1)/part, func(first int, _ bool, items []placing) []placing {
		for i := first * part; i < min(len(edges.Length), (first+1)*part); i++ {
			items = Edge{edges.Src[i], edges.Dst[i], edges.Length[i]}.appendTo(items, !directed)
		}
		return items
	})
	return s
}

// Rebuild makes s the complete sketch of other edges between n vertices, in the memory that it has.
// List appends those that belong to a range of the vertices. It is called concurrently, and twice for each range.
func (s *Sketch) Rebuild(n, workers int, list func(edges []Edge, lo, hi uint32) []Edge) {
	const part = 64 // vertices, whose edges stay in the nearest cache
	s.vertices = n
	s.form = complete
	lists := sync.Pool{New: func() any { return new([]Edge) }}
	s.forward.build(n, workers, (n+part-1)/part, func(i int, _ bool, items []placing) []placing {
		edges := lists.Get().(*[]Edge)
		defer lists.Put(edges)
		*edges = list((*edges)[:0], uint32(i*part), uint32(min(n, (i+1)*part)))
		for _, e := range *edges {
			items = e.appendTo(items, !s.directed)
		}
		return items
	})
}

// Pruned reports whether edges were left out as [Collector.Prune] allows.
func (s *Sketch) Pruned() bool { return s.pruned }

// Complete reports whether the sketch holds the whole graph, unless it was pruned.
func (s *Sketch) Complete() bool { return s.form == complete }

// Partial reports whether the sketch has slots, and so takes offers.
func (s *Sketch) Partial() bool { return s.form == partial }

// Sampled reports whether the sketch holds a random sample and a spanning forest.
func (s *Sketch) Sampled() bool { return s.form == sampled }

// Empty reports whether the sketch is none of the above.
func (s *Sketch) Empty() bool { return s.form == empty }

// Capacity returns the most edges that the sketch holds, until it is collected again.
func (s *Sketch) Capacity() int {
	switch {
	case s.slots != nil:
		return s.vertices * s.slots.width
	case s.directed || s.backward.start != nil:
		return len(s.forward.arcs)
	}
	return len(s.forward.arcs) / 2
}

// Arcs returns the edges that can be followed from v, in two lists. After
// offers, call [Sketch.Commit] first.
func (s *Sketch) Arcs(v uint32) [2][]Arc {
	if s.slots != nil && !s.directed {
		return [2][]Arc{s.slots.arcs(v), s.backward.of(v)}
	}
	return [2][]Arc{s.forward.of(v), s.backward.of(v)}
}

// Slots returns the edges that v keeps, each leading to its other endpoint. It must
// not run during offers.
func (s *Sketch) Slots(v uint32) []Arc { return s.slots.arcs(v) }

// Wants reports whether v would keep an edge of the given score. It is cheap
// enough to ask of every edge in a pass.
func (s *Sketch) Wants(v uint32, score Score) bool { return score < s.slots.threshold(v) }

// Offer gives v the edge that arrives from u. If its slots are full, v drops
// the edge with the highest score. Offers may be made concurrently.
func (s *Sketch) Offer(u, v uint32, length float64, score Score) {
	s.slots.offer(v, NewArc(u, length), score)
}

// An Offer is the arguments of [Sketch.Offer].
type Offer struct {
	From, To uint32
	Length   float64
	Score    Score
}

// OfferAll makes the offers that are wanted, several times faster than one by one.
// It overwrites the slice.
func (s *Sketch) OfferAll(offers []Offer) { s.slots.offerAll(offers) }

// Prefetch starts loading the arcs of some vertices into the cache.
func (s *Sketch) Prefetch(vertices []uint32) {
	for _, v := range vertices {
		s.PrefetchPlace(v)
	}
	for _, v := range vertices {
		s.PrefetchArcs(v)
	}
}

// Rescore gives new scores to the edges that v keeps. It may run concurrently
// with offers and with itself.
func (s *Sketch) Rescore(v uint32, score func(u uint32, length float64, old Score) Score) {
	s.slots.rescore(v, score)
}

// Drop removes the edges that a test, which may run concurrently, finds needless.
// It is for partial sketches. Call [Sketch.Commit] afterwards.
func (s *Sketch) Drop(needless func(u, v uint32, length float64) bool) {
	bulk.Parallel(s.budget.Workers(), s.vertices, func(lo, hi int) {
		for v := uint32(lo); v < uint32(hi); v++ {
			s.slots.drop(v, needless)
		}
	})
}

// Commit makes the offers that were kept visible to [Sketch.Arcs].
func (s *Sketch) Commit() {
	s.backward.reserve(s.vertices * s.slots.width)
	s.backward.reverse(s.vertices, s.budget.Workers(), s.slots.arcs)
	s.budget.Held(len(s.backward.arcs), 0)
}

// Release empties the sketch and frees its memory at once.
func (s *Sketch) Release() {
	if s.slots != nil {
		s.slots.release()
	}
	s.forward.release()
	s.backward.release()
	*s = Sketch{directed: s.directed, budget: s.budget}
}
