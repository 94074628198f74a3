package diameter

import (
	"math"
	"slices"

	"streamrun/algorithms/internal/searches"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// rounding is the share by which two sums of the same lengths may differ.
const rounding = 1e-12

// bounds holds what searches have shown of every vertex's eccentricity, its greatest distance,
// through the triangle inequality. A vertex whose upper bound is low enough is closed.
// All components share each search, with one start in each.
type bounds struct {
	Result
	epsilon   float64
	counts    func(v uint32) bool
	component []uint32
	// radius is, per component, the least eccentricity found. That search's start is its centre.
	radius       []float64
	lower, upper []float64
	fromCenter   []float64
	// parent is the last search's tree.
	parent []uint32
	// searched marks the starts so far.
	searched []bool
}

// newBounds takes the lowest vertex of each vertex's component.
func newBounds(lowest []uint32, epsilon float64, counts func(v uint32) bool) *bounds {
	n := len(lowest)
	b := &bounds{
		Result: Result{Upper: math.Inf(1)}, epsilon: epsilon, counts: counts, component: make([]uint32, n),
		lower: make([]float64, n), upper: bulk.Filled(n, math.Inf(1)), fromCenter: bulk.Filled(n, math.Inf(1)),
		parent: make([]uint32, n), searched: make([]bool, n),
	}
	for v, least := range lowest {
		if int(least) < v {
			b.component[v] = b.component[least]
			continue
		}
		b.component[v] = uint32(b.Components)
		b.Components++
	}
	b.radius = bulk.Filled(b.Components, math.Inf(1))
	return b
}

func (b *bounds) clone() *bounds {
	c := *b
	c.radius, c.fromCenter = slices.Clone(b.radius), slices.Clone(b.fromCenter)
	c.lower, c.upper = slices.Clone(b.lower), slices.Clone(b.upper)
	c.parent, c.searched = slices.Clone(b.parent), slices.Clone(b.searched)
	return &c
}

// learn takes in a search, and returns the greatest eccentricity of its starts. The lengths of any
// real paths give upper bounds, but only those of shortest paths give lower ones.
func (b *bounds) learn(starts []uint32, s searches.Search, areShortest bool) (greatest float64) {
	b.Sweeps++
	eccentricity := bulk.Filled(b.Components, math.NaN()) // where there is no start
	for _, v := range starts {
		eccentricity[b.component[v]] = 0
		b.searched[v] = true
	}
	for v, part := range b.component {
		if b.counts(uint32(v)) {
			eccentricity[part] = max(eccentricity[part], s.Distance(uint32(v)))
		}
	}
	for v, part := range b.component {
		e, d := eccentricity[part], s.Distance(uint32(v))
		b.parent[v] = s.Parent(uint32(v))
		if !(e < math.Inf(1)) {
			continue
		}
		greatest = max(greatest, e)
		b.upper[v] = min(b.upper[v], e+d)
		if e <= b.radius[part] {
			b.radius[part] = e
			b.fromCenter[v] = d
		}
		if areShortest {
			b.lower[v] = max(b.lower[v], d, e-d)
		}
	}
	if areShortest {
		b.Lower = max(b.Lower, greatest)
	}
	return greatest
}

// candidates are the vertices of a component from which a search could teach the most.
type candidates struct {
	// rim is the open vertex farthest from the centre, which is likely to raise the lower bound.
	rim uint32
	// center has the least lower bound, and is likely to close many vertices.
	center uint32
	// loosest has the greatest upper bound. Where all vertices look alike, as on a ring, only it makes progress.
	loosest uint32
}

func (b *bounds) candidates(enough float64) (all []candidates, closed float64) {
	all = slices.Repeat([]candidates{{stream.NoVertex, stream.NoVertex, stream.NoVertex}}, b.Components)
	closed = b.Lower
	for v := range uint32(len(b.component)) {
		c := &all[b.component[v]]
		if !b.counts(v) {
			continue
		}
		if !b.searched[v] && (c.center == stream.NoVertex || b.lower[v] < b.lower[c.center]) {
			c.center = v
		}
		if b.upper[v] <= enough {
			closed = max(closed, b.upper[v])
			continue
		}
		if c.rim == stream.NoVertex || b.fromCenter[v] > b.fromCenter[c.rim] {
			c.rim = v
		}
		if c.loosest == stream.NoVertex || b.upper[v] > b.upper[c.loosest] {
			c.loosest = v
		}
	}
	return all, closed
}

// pick takes turns among the candidates. Road networks are done within the first few sweeps.
func (b *bounds) pick(c candidates) uint32 {
	const firstFew = 9
	switch {
	case b.Sweeps >= firstFew && b.Sweeps%4 == 1:
		return c.loosest
	case b.Sweeps >= firstFew && b.Sweeps%4 != 0:
		return b.inward(c.loosest)
	case b.Sweeps%3 == 2 && c.center != stream.NoVertex:
		return c.center
	}
	return c.rim
}

// inward goes a few hops from v along a shortest path. The loosest vertex tends to lie at the
// end of a spur, and a search from there closes few others.
func (b *bounds) inward(v uint32) uint32 {
	const hops = 3
	for range hops {
		next := b.parent[v]
		if next == stream.NoVertex || !b.counts(next) || b.searched[next] {
			break
		}
		v = next
	}
	return v
}

// choose updates the upper bound, and returns a start in each component that needs one.
func (b *bounds) choose() (starts []uint32) {
	enough := b.Lower * (1 + b.epsilon + rounding)
	all, upper := b.candidates(enough)
	for _, c := range all {
		if c.rim == stream.NoVertex {
			continue
		}
		// A pair with a closed vertex is bounded already, and any other meets at the centre.
		bound := min(b.upper[c.loosest], 2*b.fromCenter[c.rim])
		upper = max(upper, bound)
		if bound > enough {
			starts = append(starts, b.pick(c))
		}
	}
	switch {
	case len(starts) > 0:
		b.Upper = min(b.Upper, upper)
	case upper <= b.Lower*(1+2*rounding):
		b.Upper = b.Lower
	default:
		b.Upper = min(upper, b.Lower*(1+b.epsilon))
	}
	return starts
}
