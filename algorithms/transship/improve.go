package transship

import (
	"context"
	"math"

	"streamrun/algorithms/internal/queue"
)

// improve pivots until no edge in memory violates the potentials.
func (s *simplex) improve(ctx context.Context) error {
	// Where few vertices carry flow, most pivots would only rearrange the others, and one
	// search does that work. The rounds are limited because that could cycle.
	const mostSearches = 64
	loaded := make([]bool, len(s.nodes))
	for round := 0; round < mostSearches && s.markLoaded(loaded) <= len(loaded)*3/4; round++ {
		s.rehangIdle(loaded)
		if pivoted, err := s.sweep(ctx, loaded); err != nil || !pivoted {
			break
		}
	}
	for {
		if pivoted, err := s.sweep(ctx, nil); err != nil || !pivoted {
			return err
		}
	}
}

// sweep looks at the edges into the given vertices, or all, and pivots on the most
// gainful in each block of them.
func (s *simplex) sweep(ctx context.Context, only []bool) (pivoted bool, err error) {
	block := 1 + int(math.Sqrt(float64(len(s.nodes))))/4
	var best candidate
	var to uint32
	consider := func(u, v uint32, length float64) {
		if gain := gainOf(s.potentials[u], s.potentials[v], length); gain > best.gain && ratioOf(gain, length) > 1+s.checker.epsilon {
			best = candidate{u, length, gain}
			to = v
		}
	}
	seen := 0
	for v := range uint32(len(s.nodes)) {
		if only == nil || only[v] {
			seen++
			for _, arcs := range s.checker.sketch.Arcs(s.vertex[v]) {
				for i := range arcs {
					consider(s.index[arcs[i].To], v, arcs[i].Length())
				}
			}
			if found := s.checker.best; found != nil && found[s.vertex[v]].gain > 0 {
				consider(s.index[found[s.vertex[v]].from], v, found[s.vertex[v]].length)
			}
		}
		if best.gain > 0 && (seen >= block || int(v) == len(s.nodes)-1) {
			s.pivot(best.from, to, best.length)
			best = (candidate{})
			seen = 0
			pivoted = true
			if ctx.Err() != nil {
				break
			}
		}
	}
	return pivoted, ctx.Err()
}

// markLoaded marks the roots, and the vertices with flow at or below them. It returns how many.
func (s *simplex) markLoaded(loaded []bool) (count int) {
	clear(loaded)
	for v, x := range s.nodes {
		if x.flow == 0 && x.parent != none {
			continue
		}
		for u := uint32(v); u != none && !loaded[u]; u = s.nodes[u].parent {
			loaded[u] = true
			count++
		}
	}
	return count
}

// rehangIdle gives the other vertices shortest paths from the loaded ones.
func (s *simplex) rehangIdle(loaded []bool) {
	least := 0.0
	for _, p := range s.potentials {
		least = min(least, p.high)
	}
	q := queue.New(len(s.nodes))
	defer q.Release()
	// A vertex hangs only from one that is settled, so no cycle can form.
	settled := append([]bool(nil), loaded...)
	for v, isLoaded := range loaded {
		if isLoaded {
			q.Push(uint32(v), s.potentials[v].high-least)
		} else {
			s.potentials[v] = potential{high: math.Inf(1)}
		}
	}
	reach := func(v uint32, p potential) bool {
		if old := s.potentials[v]; settled[v] || !math.IsInf(old.high, 1) && p.minus(old) >= 0 {
			return false
		}
		q.Push(v, max(0, min(p.high, s.potentials[v].high)-least))
		s.potentials[v] = p
		return true
	}
	for !q.Empty() {
		u, _ := q.Pop()
		settled[u] = true
		if !loaded[u] {
			s.follow(u)
		}
		for v := s.nodes[u].child; v != none; v = s.nodes[v].next {
			reach(v, s.potentials[u].plus(min(s.nodes[v].length, s.clip)))
		}
		for _, arcs := range s.checker.sketch.Arcs(s.vertex[u]) {
			for _, arc := range arcs {
				if v := s.index[arc.To]; reach(v, s.potentials[u].plus(min(arc.Length(), s.clip))) {
					s.detach(v)
					s.attach(v, u)
					s.nodes[v].up, s.nodes[v].length = false, arc.Length()
				}
			}
		}
	}
}
