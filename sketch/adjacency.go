package sketch

import (
	"math/bits"

	"streamrun/internal/bulk"
)

// An adjacency lists arcs by vertex, in one array.
type adjacency struct {
	start []int
	arcs  []Arc
}

func (a *adjacency) of(v uint32) []Arc {
	if a.start == nil {
		return nil
	}
	return a.arcs[a.start[v]:a.start[v+1]]
}

// reserve does without huge pages, so that memory is taken only as it is filled.
func (a *adjacency) reserve(arcs int) {
	if cap(a.arcs) < arcs {
		bulk.Release(a.arcs)
		a.arcs = make([]Arc, arcs)
	}
}

func (a *adjacency) prefetch(v uint32) {
	if a.start != nil {
		bulk.Prefetch(&a.start[v])
	}
}

// PrefetchAhead serves a loop that is about to read the arcs of vertices[i], and will go on with
// the next. It spreads the loads out, since a processor drops most of a long burst.
func (s *Sketch) PrefetchAhead(vertices []uint32, i int) {
	const ahead = 8 // vertices that take as long as memory does to answer
	if i+2*ahead < len(vertices) {
		s.PrefetchPlace(vertices[i+2*ahead])
	}
	if i == 0 {
		s.Prefetch(vertices[:min(ahead, len(vertices))])
	}
	if i+ahead < len(vertices) {
		s.PrefetchArcs(vertices[i+ahead])
	}
}

// PrefetchPlace starts loading where v's arcs are, which [Sketch.PrefetchArcs] must know.
func (s *Sketch) PrefetchPlace(v uint32) {
	s.forward.prefetch(v)
	s.backward.prefetch(v)
}

// PrefetchArcs starts loading v's arcs.
func (s *Sketch) PrefetchArcs(v uint32) {
	for _, arcs := range s.Arcs(v) {
		if len(arcs) > 0 {
			bulk.PrefetchAll(arcs)
		}
	}
}

// A placing is an arc and the vertex that it leaves.
type placing struct {
	from uint32
	arc  Arc
}

// A lister appends one part of the arcs. It is called twice per part, and told
// which time is the last.
type lister func(part int, last bool, into []placing) []placing

// build sorts arcs by vertex in two steps, neither of which strays from the cache:
// into a hundred or so ranges of vertices, and then within each range.
func (a *adjacency) build(n, workers, parts int, list lister) {
	shift := min(16, max(8, bits.Len(uint(n))-7))
	ranges := n>>shift + 1
	workers = max(1, min(workers, parts/4))
	next := make([][]int, workers) // where each worker puts its next arc of each range
	sweep := func(last bool, do func(next []int, items []placing)) {
		bulk.Each(workers, func(worker int) {
			var items []placing
			for part := parts * worker / workers; part < parts*(worker+1)/workers; part++ {
				items = list(part, last, items[:0])
				do(next[worker], items)
			}
		})
	}
	for worker := range next {
		next[worker] = make([]int, ranges)
	}
	sweep(false, func(counts []int, items []placing) {
		for _, item := range items {
			counts[item.from>>shift]++
		}
	})
	bounds := make([]int, ranges+1)
	for r := range ranges {
		bounds[r+1] = bounds[r]
		for _, own := range next {
			own[r], bounds[r+1] = bounds[r+1], bounds[r+1]+own[r]
		}
	}

	a.reserve(bounds[ranges])
	a.arcs = a.arcs[:bounds[ranges]]
	within := make([]uint16, len(a.arcs)) // each arc's vertex, within its range
	defer bulk.Release(within)
	sweep(true, func(next []int, items []placing) {
		for _, item := range items {
			i := &next[item.from>>shift]
			a.arcs[*i], within[*i] = item.arc, uint16(item.from&(1<<shift-1))
			*i++
		}
	})

	if len(a.start) != n+1 {
		a.start = bulk.Make[int](n + 1)
	}
	bulk.Each(workers, func(worker int) {
		var sorted []Arc
		for r := worker; r < ranges; r += workers {
			start := a.start[r<<shift : min(n+1, (r+1)<<shift)]
			sorted = a.sortRange(start, within, bounds[r], bounds[r+1], sorted)
		}
		bulk.Release(sorted)
	})
}

// sortRange orders arcs[lo:hi] by vertex and fills in their starts. It returns its
// scratch space.
func (a *adjacency) sortRange(start []int, within []uint16, lo, hi int, scratch []Arc) []Arc {
	clear(start)
	for _, v := range within[lo:hi] {
		start[v]++
	}
	end := lo
	for v, count := range start {
		end += count
		start[v] = end
	}
	scratch = append(scratch[:0], a.arcs[lo:hi]...)
	for i, v := range within[lo:hi] {
		start[v]--
		a.arcs[start[v]] = scratch[i]
	}
	return scratch
}

// reverse rebuilds a from the given arcs, each turned around.
func (a *adjacency) reverse(n, workers int, arcsOf func(uint32) []Arc) {
	const part = 256
	a.build(n, workers, (n+part-1)/part, func(i int, _ bool, items []placing) []placing {
		for v := uint32(i * part); v < uint32(min(n, (i+1)*part)); v++ {
			for _, arc := range arcsOf(v) {
				items = append(items, placing{arc.To, Arc{v, arc.low, arc.high}})
			}
		}
		return items
	})
}

func (a *adjacency) release() {
	bulk.Release(a.start)
	bulk.Release(a.arcs)
}
