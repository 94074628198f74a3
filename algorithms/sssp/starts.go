package sssp

import (
	"streamrun/internal/bulk"
)

// groupStarts is about how many starts make a group. The vertices around so many fit a core's own
// cache, and their queue is shallow.
const groupStarts = 1 << 11

// startGroups divides a search into parts that no edge joins.
type startGroups struct {
	sorted []Start
	groups [][]Start
}

// divide groups the starts by ranges of their labels. That does not depend on the number of
// workers, so neither does the forest.
func (g *startGroups) divide(search Search) [][]Start {
	count := len(search.Starts) / groupStarts
	if count < 2 || search.Within == nil || search.Within.Labels == nil {
		return append(g.groups[:0], search.Starts)
	}
	labels := search.Within.Labels
	least, most := uint32(Excluded), uint32(0)
	for _, start := range search.Starts {
		if label := labels[start.Vertex]; label != Excluded {
			least = min(least, label)
			most = max(most, label)
		}
	}
	if least >= most {
		return append(g.groups[:0], search.Starts)
	}
	width := (most-least)/uint32(count) + 1
	groupOf := func(start Start) uint32 { return (min(labels[start.Vertex], most) - least) / width }
	sizes := make([]int, count)
	for _, start := range search.Starts {
		sizes[groupOf(start)]++
	}
	g.sorted = bulk.Resize(g.sorted, len(search.Starts))
	g.groups = g.groups[:0]
	rest := g.sorted
	for _, size := range sizes {
		g.groups = append(g.groups, rest[:0:size])
		rest = rest[size:]
	}
	for _, start := range search.Starts {
		group := &g.groups[groupOf(start)]
		*group = append(*group, start)
	}
	return g.groups
}

// A startQueue releases starts in rough order of offset. Where every vertex is a
// start, most are reached before their turn and never enter the heap.
type startQueue struct {
	sorted []Start
	ends   []int     // of each remaining bucket, in sorted
	lowest []float64 // each remaining bucket's least offset
	taken  int
}

func (s *startQueue) fill(starts []Start, radius float64) {
	buckets := 1 + min(len(starts)/64, 1<<10)
	highest := 0.0
	for _, start := range starts {
		highest = max(highest, min(start.Offset, radius))
	}
	bucketOf := func(start Start) int {
		if highest == 0 {
			return 0
		}
		return int(start.Offset / highest * float64(buckets-1))
	}
	s.ends = make([]int, buckets+1)
	s.lowest = bulk.Filled(buckets, unreached)
	s.taken = 0
	for _, start := range starts {
		if start.Offset <= radius {
			b := bucketOf(start)
			s.ends[b+1]++
			s.lowest[b] = min(s.lowest[b], start.Offset)
		}
	}
	for b := range buckets {
		s.ends[b+1] += s.ends[b]
	}
	s.sorted = bulk.Resize(s.sorted, s.ends[buckets])
	for _, start := range starts {
		if start.Offset <= radius {
			b := bucketOf(start)
			s.sorted[s.ends[b]] = start
			s.ends[b]++
		}
	}
	s.skipEmpty()
}

func (s *startQueue) skipEmpty() {
	for len(s.lowest) > 0 && s.ends[0] == s.taken {
		s.ends = s.ends[1:]
		s.lowest = s.lowest[1:]
	}
}

func (s *startQueue) empty() bool { return len(s.lowest) == 0 }

func (s *startQueue) lowerBound() float64 {
	if s.empty() {
		return unreached
	}
	return s.lowest[0]
}

// take returns the next bucket.
func (s *startQueue) take() []Start {
	bucket := s.sorted[s.taken:s.ends[0]]
	s.taken = s.ends[0]
	s.skipEmpty()
	return bucket
}
