// Package laplacian finds the potentials of a network of resistors, in time close to
// linear in its size.
//
// It runs conjugate gradients, preconditioned by the approximate Gaussian elimination of
// Kyng and Sachdeva, with one sampled edge per edge removed.
package laplacian

import (
	"context"

	"streamrun/internal/bulk"
)

// An Edge joins two different vertices. Its conductance must be positive.
type Edge struct {
	U, V        uint32
	Conductance float64
}

// A Solver keeps its memory from one network to the next.
type Solver struct {
	factor                    factor
	residual, direction, work []float64
}

// New returns a solver for n vertices and at most so many edges.
func New(n, edges int) *Solver {
	return &Solver{
		factor:   newFactor(n, edges),
		residual: bulk.Make[float64](n), direction: bulk.Make[float64](n), work: bulk.Make[float64](n),
	}
}

// Release frees the solver's memory at once.
func (s *Solver) Release() {
	s.factor.release()
	bulk.Release(s.residual)
	bulk.Release(s.direction)
	bulk.Release(s.work)
}

// mostIterations is several times what a network takes, unless rounding keeps it from converging.
const mostIterations = 100

// Solve improves the given potentials until the currents, which run towards higher ones, bring
// each vertex its demand. The demands of a component must add up to 0. Tolerance is the relative
// error in the energy norm. Conductances more than about 1e15 apart may keep it from being reached.
func (s *Solver) Solve(ctx context.Context, edges []Edge, demands, potentials []float64, tolerance float64) error {
	s.factor.build(edges)
	residual, direction, work := s.residual, s.direction, s.work
	inflows(edges, potentials, work)
	for v, demand := range demands {
		residual[v] = demand - work[v]
	}
	clear(direction)
	previous, iterations := 1.0, 0
	for ; iterations < mostIterations; iterations++ {
		copy(work, residual)
		s.factor.solve(work)
		missing := dot(residual, work)
		if !(missing > tolerance*tolerance*max(0, dot(potentials, demands))) || ctx.Err() != nil {
			break
		}
		kept := missing / previous
		for v := range direction {
			direction[v] = work[v] + kept*direction[v]
		}
		inflows(edges, direction, work)
		curvature := dot(direction, work)
		if !(curvature > 0) {
			break
		}
		step := missing / curvature
		for v := range direction {
			potentials[v] += step * direction[v]
			residual[v] -= step * work[v]
		}
		previous = missing
	}
	s.factor.adapt(iterations)
	return ctx.Err()
}

// inflows multiplies potentials by the Laplacian.
func inflows(edges []Edge, potentials, into []float64) {
	clear(into)
	for _, e := range edges {
		current := e.Conductance * (potentials[e.V] - potentials[e.U])
		into[e.V] += current
		into[e.U] -= current
	}
}

func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}
