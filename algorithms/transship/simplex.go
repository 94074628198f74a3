package transship

import (
	"context"
	"math"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/tree"
)

// A simplex is the network simplex method as a [core.Kernel]. It ends at the least cost under any
// budget, but where many vertices have demands, its time may be quadratic.
type simplex struct {
	basis
	*checker
	// recentSteps is the mean work of the last pivots.
	recentSteps float64
	// lastPivot has, for each stretch of the basis's numbering, the last of the sweeps that pivoted there.
	lastPivot []int
	sweeps    int
	// boldAt is the least cost before a bold search.
	boldAt  float64
	isFinal bool // no pass could add an edge
}

func newSimplex(c *checker, forest *tree.Tree, inflow []float64) *simplex {
	return &simplex{basis: newBasis(forest, inflow), checker: c, boldAt: math.Inf(1), lastPivot: make([]int, len(inflow)/stretchVertices+1)}
}

// Solve implements [core.Kernel].
func (s *simplex) Solve(ctx context.Context, g *core.Graph) error {
	for again := true; again; {
		if err := s.improve(ctx); err != nil {
			return err
		}
		clip := s.clip
		again = s.reclip()
		if s.clip > clip { // the cost was understated, and may have risen
			s.ratio = math.Inf(1)
		}
	}
	if g.Whole() {
		s.BeginPass()
		s.checkWhole()
		s.isFinal = true
	}
	return nil
}

// Certified implements [core.Kernel].
func (s *simplex) Certified() bool { return s.isFinal || s.goodEnough() }

// BeginPass implements [core.Kernel].
func (s *simplex) BeginPass() {
	s.propose(1, s.epsilon, func(v uint32) potential { return s.label(s.index[v]).potential })
}

// EndPass implements [core.Kernel].
func (s *simplex) EndPass() {}
