package diameter

import (
	"context"
	"math"

	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// rounding is the share by which two sums of the same lengths may differ.
const rounding = 1e-12

// A sweeper bounds every vertex's eccentricity, its greatest distance, through the
// triangle inequality. A vertex whose upper bound is low enough is closed. Searches
// alternate between the centre, which closes many, and the rim, which raises the lower
// bound. All components share each search.
type sweeper struct {
	Result
	epsilon      float64
	counts       func(v uint32) bool
	component    []uint32
	parts        []part
	lower, upper []float64
	// fromCenter is the distance from the most central vertex searched from.
	fromCenter []float64
}

type part struct {
	radius       float64 // the centre's eccentricity
	eccentricity float64 // of the last start
	// Of the vertices that are open:
	upper, farthest float64
	rim             uint32
	center          uint32
}

// sweep bounds the greatest distance between vertices that count.
func sweep(ctx context.Context, solver *sssp.Solver, epsilon float64, counts func(v uint32) bool) (*Result, error) {
	n := solver.Vertices().Len()
	s := &sweeper{
		Result: Result{Upper: math.Inf(1)}, epsilon: epsilon, counts: counts,
		lower: make([]float64, n), upper: bulk.Filled(n, math.Inf(1)), fromCenter: bulk.Filled(n, math.Inf(1)),
	}
	if err := s.findComponents(ctx, solver); err != nil || solver.Exhausted() {
		return &s.Result, err
	}
	for starts := s.choose(); len(starts) > 0; starts = s.choose() {
		forest, err := solver.Explore(ctx, sssp.Search{Starts: starts, Radius: math.Inf(1)})
		if err != nil || solver.Exhausted() {
			return &s.Result, err
		}
		s.learn(forest)
	}
	return &s.Result, nil
}

func (s *sweeper) findComponents(ctx context.Context, solver *sssp.Solver) error {
	var sets sketch.Partition
	sets.Grow(len(s.lower))
	err := solver.Edges(ctx, nil, nil, func(b stream.Batch) {
		for i, u := range b.Src {
			sets.Union(u, b.Dst[i])
		}
	})
	s.component = make([]uint32, len(s.lower))
	for v := range uint32(len(s.component)) {
		if least := sets.Find(v); least < v {
			s.component[v] = s.component[least]
		} else {
			s.component[v], s.parts = uint32(len(s.parts)), append(s.parts, part{radius: math.Inf(1)})
		}
	}
	s.Components = len(s.parts)
	return err
}

func (s *sweeper) learn(f *sssp.Forest) {
	s.Sweeps++
	for _, v := range f.Order {
		if p := &s.parts[s.component[v]]; s.counts(v) {
			p.eccentricity = max(p.eccentricity, f.Distance[v])
		}
	}
	for _, v := range f.Order {
		p, d := &s.parts[s.component[v]], f.Distance[v]
		s.lower[v], s.upper[v] = max(s.lower[v], d, p.eccentricity-d), min(s.upper[v], p.eccentricity+d)
		if s.Lower = max(s.Lower, p.eccentricity); p.eccentricity <= p.radius {
			p.radius, s.fromCenter[v] = p.eccentricity, d
		}
	}
}

// choose updates the upper bound, and returns a start in each component that needs one.
func (s *sweeper) choose() (starts []sssp.Start) {
	enough := s.Lower * (1 + s.epsilon + rounding)
	for i := range s.parts {
		s.parts[i] = part{radius: s.parts[i].radius, rim: stream.NoVertex, center: stream.NoVertex}
	}
	closed := s.Lower
	for v := range uint32(len(s.component)) {
		p := &s.parts[s.component[v]]
		if !s.counts(v) {
			continue
		}
		// The bounds of a vertex that was searched from have met.
		if s.lower[v] < s.upper[v] && (p.center == stream.NoVertex || s.lower[v] < s.lower[p.center]) {
			p.center = v
		}
		if s.upper[v] <= enough {
			closed = max(closed, s.upper[v])
		} else if p.upper = max(p.upper, s.upper[v]); p.rim == stream.NoVertex || s.fromCenter[v] > p.farthest {
			p.rim, p.farthest = v, s.fromCenter[v]
		}
	}

	s.Upper = closed
	for _, p := range s.parts {
		// A pair with a closed vertex is bounded already, and any other meets at the centre.
		bound := min(p.upper, 2*p.farthest)
		if s.Upper = max(s.Upper, bound); bound <= enough {
			continue
		}
		if s.Sweeps%3 == 2 && p.center != stream.NoVertex {
			p.rim = p.center
		}
		starts = append(starts, sssp.Start{Vertex: p.rim})
	}
	if len(starts) == 0 && s.Upper <= s.Lower*(1+2*rounding) {
		s.Upper = s.Lower
	} else if len(starts) == 0 {
		s.Upper = min(s.Upper, s.Lower*(1+s.epsilon))
	}
	return starts
}
