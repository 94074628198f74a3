package spanner

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// Giving up a search only keeps an edge that was not needed, and that edge becomes a bridge.
const (
	// maxVertices ends a search among few kept edges, where each step is a cache miss that gains little.
	maxVertices = 1 << 6
	// maxArcs ends one among many.
	maxArcs   = 1 << 10
	tableSize = 4 * maxArcs
)

// A searcher looks for a short path from both of its ends at once. Any path
// within the limit will do, so it goes by hops rather than by distance.
type searcher struct {
	table  *[tableSize]visit // open addressing; entries of earlier searches count as free
	number uint32            // of the current search
	fronts [2][]uint16       // of each side, as indexes in table
	work   int
}

type visit struct {
	search, vertex uint32
	distance       [2]float64 // from each side
}

func (s *searcher) visit(v uint32) (index uint16) {
	for i := v * 0x9e3779b1 >> 16 % tableSize; ; i = (i + 1) % tableSize {
		at := &s.table[i]
		if at.search != s.number {
			*at = visit{s.number, v, [2]float64{math.Inf(1), math.Inf(1)}}
		}
		if at.vertex == v {
			return uint16(i)
		}
	}
}

// takeWork returns how many arcs were followed since the last call.
func (s *searcher) takeWork() int {
	work := s.work
	s.work = 0
	return work
}

func (s *searcher) begin(e sketch.Edge) {
	s.number++
	if s.table == nil || s.number == 0 {
		s.table = new([tableSize]visit)
		s.number = 1
	}
	for side, end := range [...]uint32{e.From, e.To} {
		i := s.visit(end)
		s.table[i].distance[side] = 0
		s.fronts[side] = append(s.fronts[side][:0], i)
	}
}

// search returns the length of a path between e's ends that is within the limit, or +Inf.
func (s *searcher) search(g *graph, e sketch.Edge, limit float64) float64 {
	s.begin(e)
	var next, scanned [2]int
	arcsLeft := maxArcs
	for next[0]+next[1] < maxVertices && next[0] < len(s.fronts[0]) && next[1] < len(s.fronts[1]) {
		// The side that will have done less work goes next, which spares hubs.
		work := func(side int) int { return scanned[side] + len(g.arcs[s.table[s.fronts[side][next[side]]].vertex]) }
		side := bulk.One(work(1) < work(0))
		from := s.table[s.fronts[side][next[side]]]
		scanned[side] = work(side)
		next[side]++
		if next[side] < len(s.fronts[side]) {
			bulk.PrefetchAll(g.arcs[s.table[s.fronts[side][next[side]]].vertex])
		}
		for _, a := range g.arcs[from.vertex] {
			if arcsLeft == 0 {
				return math.Inf(1)
			}
			arcsLeft--
			s.work++
			d := from.distance[side] + a.Length()
			if d > limit {
				continue
			}
			i := s.visit(a.To)
			to := &s.table[i]
			if through := d + to.distance[1-side]; through <= limit {
				return through
			}
			if d < to.distance[side] {
				to.distance[side] = d
				s.fronts[side] = append(s.fronts[side], i)
				bulk.Prefetch(&g.arcs[a.To])
			}
		}
	}
	return math.Inf(1)
}
