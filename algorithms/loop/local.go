package loop

import (
	"streamrun/internal/state"
	"streamrun/passes"
)

// A pass meets the edges in no useful order. Where the solution outgrows the cache, each test then
// waits for the memory of two vertices, which takes several times as long as the test itself.
//
// A local graph avoids that. It renumbers the vertices so that neighbours are close, and a pass
// lets edges wait in bins, each for a range of vertices, until a bin is full. A vertex's memory is then
// fetched once for several edges. The waiting edges take a share of the budget from the sketch.

// waitingSixteenths is the bins' share of the budget. More would save time in each pass, but leave the
// sketch so few slots that it takes more passes.
const waitingSixteenths = 3

// localBudget is the sketch's part of the budget.
type localBudget struct {
	*passes.Budget
	fromVertices int
	isHalf       bool
}

func (b localBudget) EdgeLimit(n int) int {
	if b.isHalf {
		return b.Budget.EdgeLimit(n) / 2
	}
	return b.Budget.EdgeLimit(n)
}

func (b localBudget) WorkingLimit(n int) int { return b.Budget.WorkingLimit(n) - b.waiting(n) }

// waiting returns the edges that may wait in bins.
func (b localBudget) waiting(n int) int {
	// With fewer than two per vertex, hardly any would share a fetch.
	perVertex := b.Budget.WorkingLimit(n) / max(1, n) * waitingSixteenths / 16
	if n < b.fromVertices || perVertex < 2 {
		return 0
	}
	return perVertex * n
}

// Localize makes the graph local if [Options.LocalFrom] and the budget allow. Call it once
// after [Graph.Collect], in the same step, and store [Graph.LocalState] with that.
func (g *Graph) Localize() {
	if g.trades() && g.budget.waiting(g.Vertices().Len()) > 0 {
		g.local = g.sketch.LocalNumbers()
		g.sketch.Renumber(g.local)
	}
}

// LocalState describes what [Graph.Localize] has done.
func (g *Graph) LocalState() state.State { return state.Of(&g.local) }

// Local returns the number by which the sketch and the kernels know each vertex, or nil if that is its own.
func (g *Graph) Local() []uint32 { return g.local }
