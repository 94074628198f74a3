package sketch

import "streamrun/internal/bulk"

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

// A counting sort builds an adjacency: begin, count every arc, lay out, and
// place every arc.

func (a *adjacency) begin(n int) {
	if len(a.start) != n+1 {
		a.start = bulk.Make[int](n + 1)
	}
	clear(a.start)
}

func (a *adjacency) count(from uint32) { a.start[from]++ }

func (a *adjacency) layOut() {
	for v := 1; v < len(a.start); v++ {
		a.start[v] += a.start[v-1]
	}
	total := a.start[len(a.start)-1]
	a.reserve(total)
	a.arcs = a.arcs[:total]
}

func (a *adjacency) place(from uint32, arc Arc) {
	a.start[from]--
	a.arcs[a.start[from]] = arc
}

func (a *adjacency) reserve(arcs int) {
	if cap(a.arcs) < arcs {
		bulk.Release(a.arcs)
		a.arcs = bulk.Make[Arc](arcs)
	}
}

// reverse rebuilds a from the given arcs, each turned around.
func (a *adjacency) reverse(n int, arcsOf func(uint32) []Arc) {
	a.begin(n)
	for v := range uint32(n) {
		for _, arc := range arcsOf(v) {
			a.count(arc.To)
		}
	}
	a.layOut()
	for v := range uint32(n) {
		for _, arc := range arcsOf(v) {
			a.place(arc.To, Arc{v, arc.low, arc.high})
		}
	}
}

func (a *adjacency) release() {
	bulk.Release(a.start)
	bulk.Release(a.arcs)
}
