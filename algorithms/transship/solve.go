package transship

import (
	"context"
	"errors"
	"fmt"
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mst"
	"streamrun/algorithms/tree"
	"streamrun/passes"
	"streamrun/sketch"
)

// bytesPerVertex covers the checker, the simplex method's basis, and a forest on its way in or out.
const bytesPerVertex = 296 + sketch.BytesPerVertex

// Solve returns a flow within 1+epsilon of the cheapest. Running out of passes is not an
// error, once the demands can be met: the result's Ratio then says what is certified.
func Solve(ctx context.Context, engine *passes.Engine, demands []Demand, epsilon float64) (*Result, error) {
	if !(epsilon >= 0) {
		return nil, fmt.Errorf("epsilon must be at least 0, not %v", epsilon)
	}
	defer engine.Budget().Reserve(bytesPerVertex)()
	c := newChecker(engine, epsilon)
	defer c.release()
	forest, err := collectSketch(ctx, engine, c.sketch)
	if err != nil {
		return nil, err
	}
	amounts, err := number(engine.Vertices(), demands)
	if err != nil {
		return nil, err
	}
	if epsilon > 0 {
		forest, err = approximate(ctx, c, forest, amounts)
		if err != nil {
			return nil, err
		}
	}
	var result *Result
	if c.goodEnough() || engine.CutShort() { // without passes, pivots would take long and certify nothing
		result, err = route(forest, amounts, engine.Vertices())
	} else {
		result, err = pivotToOptimum(ctx, c, forest, amounts)
	}
	if err != nil {
		return nil, err
	}
	if err := checkCost(result.Cost); err != nil {
		return nil, err
	}
	result.Ratio = c.ratio
	if result.Cost == 0 {
		result.Ratio = 1
	}
	return result, nil
}

// collectSketch fills the sketch and returns a spanning forest.
func collectSketch(ctx context.Context, engine *passes.Engine, s *sketch.Sketch) (*tree.Tree, error) {
	vertices := engine.Vertices()
	if engine.Budget().EdgeLimit(max(1, vertices.Len())) == 0 {
		return mst.Find(ctx, engine)
	}
	collector := s.Collect(vertices.Len())
	collector.Prune = vertices
	if err := collect.Run(ctx, engine, "collect sketch", collector, collector); err != nil {
		return nil, err
	}
	if s.Empty() {
		return mst.Find(ctx, engine)
	}
	return tree.Across(s, vertices.Len()), nil
}

// approximate runs an [approach] from a forest, and returns the best forest found. It does nothing
// if the approach's memory would leave the sketch too small to guide it.
func approximate(ctx context.Context, c *checker, forest *tree.Tree, amounts []float64) (*tree.Tree, error) {
	budget := c.engine.Budget()
	before := budget.EdgeLimit(len(amounts))
	defer budget.Reserve(approachBytesPerVertex)()
	room := budget.EdgeLimit(len(amounts))
	if c.sketch.Empty() {
		return forest, nil
	}
	if room < min(before, c.sketch.Capacity()) { // the sketch must give way, which takes a pass
		if room < leastSketchPerVertex*len(amounts) || c.engine.PassesLeft() == 0 {
			return forest, nil
		}
		var err error
		forest, err = collectSketch(ctx, c.engine, c.sketch)
		if err != nil || c.sketch.Empty() {
			return forest, err
		}
	}
	start, err := route(forest, amounts, c.engine.Vertices())
	if err != nil || !isComparable(start.Cost) {
		return forest, err
	}
	a := newApproach(c, forest, start, amounts)
	defer a.release()
	err = loop.BestSoFar(loop.Run(ctx, c.engine, a))
	if errors.Is(err, errDiverged) { // the forest and its ratio are still good
		return a.forest, nil
	}
	return a.forest, err
}

// pivotToOptimum runs the [simplex] method from a forest.
func pivotToOptimum(ctx context.Context, c *checker, forest *tree.Tree, amounts []float64) (*Result, error) {
	// Pivots can leave a rounding error as the flow of a very long edge, which then escapes
	// the clip. A new basis is free of those.
	const mostBases = 3
	var pivots int64
	for range mostBases {
		inflow, err := inflows(forest, amounts, c.engine.Vertices())
		if err != nil {
			return nil, err
		}
		s := &simplex{basis: newBasis(forest, inflow), checker: c}
		if err := loop.BestSoFar(loop.Run(ctx, c.engine, s)); err != nil {
			return nil, err
		}
		pivots += s.pivots
		forest = s.forest()
		result, err := route(forest, amounts, c.engine.Vertices())
		if err != nil {
			return nil, err
		}
		if c.resolves(amounts, result.Cost) {
			result.Pivots = pivots
			return result, nil
		}
		c.ratio = math.Inf(1)
	}
	return nil, errors.New("the lengths and demands span too many orders of magnitude to certify a flow")
}
