package transship

import (
	"context"
	"errors"
	"fmt"
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mst"
	"streamrun/algorithms/tree"
	"streamrun/passes"
)

const purposeCheck = "check potentials"

// Solve returns a flow within 1+epsilon of the cheapest. Running out of passes is not an
// error, once the demands can be met: the result's Ratio then says what is certified.
func Solve(ctx context.Context, engine *passes.Engine, demands []Demand, epsilon float64) (*Result, error) {
	if !(epsilon >= 0) {
		return nil, fmt.Errorf("epsilon must be at least 0, not %v", epsilon)
	}
	defer engine.Budget().Reserve(simplexBytes())()
	// With only its higher end to keep an edge, a hub could not keep all that it constrains.
	g := core.NewGraph(engine, core.Options{Prune: true, BothEnds: true})
	defer g.Release()
	forest, err := collectSketch(ctx, g)
	if err != nil {
		return nil, err
	}
	amounts, err := number(engine.Vertices(), demands)
	if err != nil {
		return nil, err
	}
	forest = rootedAtSupplies(forest, amounts)
	c := newChecker(g, len(amounts), epsilon)
	defer c.release()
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
func collectSketch(ctx context.Context, g *core.Graph) (*tree.Tree, error) {
	if g.Engine().Budget().EdgeLimit(max(1, g.Vertices().Len())) > 0 {
		if err := g.Collect(ctx, "collect sketch"); err != nil {
			return nil, err
		}
	}
	if g.Sketch().Empty() {
		return mst.Find(ctx, g.Engine())
	}
	return tree.Across(g.Sketch(), g.Vertices().Len()), nil
}

// rootedAtSupplies gives a forest roots that the flow passes through. Pivots would otherwise have
// to find a shortest path from each root to the flow as well.
func rootedAtSupplies(forest *tree.Tree, amounts []float64) *tree.Tree {
	edges := collect.Room(len(amounts))
	forest.Edges(&edges)
	var supplies []uint32
	for _, v := range forest.Vertex {
		if amounts[v] < 0 {
			supplies = append(supplies, v)
		}
	}
	return tree.Spanning(len(amounts), edges, supplies...)
}

// approximate runs an [approach] from a forest, and returns the best forest found. It does nothing
// if the approach's memory would leave the sketch too small to guide it.
func approximate(ctx context.Context, c *checker, forest *tree.Tree, amounts []float64) (*tree.Tree, error) {
	budget := c.graph.Engine().Budget()
	before := budget.EdgeLimit(len(amounts))
	defer budget.Reserve(approachBytes())()
	room := budget.EdgeLimit(len(amounts))
	if c.graph.Sketch().Empty() {
		return forest, nil
	}
	if room < min(before, c.graph.Sketch().Capacity()) { // the sketch must give way, which takes a pass
		if room < leastSketchPerVertex*len(amounts) || c.graph.Engine().PassesLeft() == 0 {
			return forest, nil
		}
		var err error
		forest, err = collectSketch(ctx, c.graph)
		if err != nil || c.graph.Sketch().Empty() {
			return forest, err
		}
	}
	start, err := route(forest, amounts, c.graph.Vertices())
	if err != nil || !isComparable(start.Cost) {
		return forest, err
	}
	a := newApproach(c, c.graph.Sketch(), forest, start, amounts)
	defer a.release()
	err = loop.BestSoFar(c.graph.Solve(ctx, purposeCheck, a))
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
		inflow, err := inflows(forest, amounts, c.graph.Vertices())
		if err != nil {
			return nil, err
		}
		s := newSimplex(c, forest, inflow)
		if err := loop.BestSoFar(c.graph.Solve(ctx, purposeCheck, s)); err != nil {
			return nil, err
		}
		pivots += s.pivots
		forest = s.forest()
		result, err := route(forest, amounts, c.graph.Vertices())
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
