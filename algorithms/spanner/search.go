package spanner

import "math"

const (
	// maxVisits bounds a search. Giving up only keeps an edge that was not needed.
	maxVisits = 1 << 10
	tableSize = 4 * maxVisits
)

// A searcher looks for a short path from both of its ends at once. Any path
// within the limit will do, so it goes by hops rather than by distance.
type searcher struct {
	table  *[tableSize]visit // open addressing; entries of earlier searches count as free
	search uint32
	fronts [2][]uint16 // of each side, as indexes in table
}

type visit struct {
	search, vertex uint32
	distance       [2]float64 // from each side
}

func (s *searcher) visit(v uint32) (index uint16) {
	for i := v * 0x9e3779b1 >> 16 % tableSize; ; i = (i + 1) % tableSize {
		at := &s.table[i]
		if at.search != s.search {
			*at = visit{s.search, v, [2]float64{math.Inf(1), math.Inf(1)}}
		}
		if at.vertex == v {
			return uint16(i)
		}
	}
}

func (s *searcher) joins(g *graph, u, v uint32, limit float64) bool {
	if !g.connects(u, v) {
		return false
	}
	if s.search++; s.table == nil || s.search == 0 {
		s.table, s.search = new([tableSize]visit), 1
	}
	for side, end := range [...]uint32{u, v} {
		i := s.visit(end)
		s.table[i].distance[side], s.fronts[side] = 0, append(s.fronts[side][:0], i)
	}

	var next, scanned [2]int
	for visits := 0; next[0] < len(s.fronts[0]) && next[1] < len(s.fronts[1]); {
		// The side that will have done less work goes next, which spares hubs.
		work := func(side int) int { return scanned[side] + len(g.arcs[s.table[s.fronts[side][next[side]]].vertex]) }
		side := 0
		if work(1) < work(0) {
			side = 1
		}
		from := s.table[s.fronts[side][next[side]]]
		scanned[side], next[side] = work(side), next[side]+1
		for _, a := range g.arcs[from.vertex] {
			d := from.distance[side] + a.length
			if d > limit {
				continue
			}
			if visits++; visits > maxVisits {
				return false
			}
			i := s.visit(a.to)
			if to := &s.table[i]; d+to.distance[1-side] <= limit {
				return true
			} else if d < to.distance[side] {
				to.distance[side], s.fronts[side] = d, append(s.fronts[side], i)
			}
		}
	}
	return false
}
