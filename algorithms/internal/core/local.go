package core

import (
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
)

// A pass meets the edges in no useful order. Where the solution outgrows the cache, each test then
// waits for the memory of two vertices, which takes several times as long as the test itself.
//
// A local graph avoids that. It renumbers the vertices so that neighbours are close, and a pass
// lets edges wait in bins, each for a range of vertices, until a bin is full. A vertex's memory is then
// fetched once for several edges. The waiting edges take a share of the budget from the sketch.

// LargeGraph is a good [Options.LocalFrom]: about where a solution and the sketch, at half a kilobyte per vertex, outgrow the cache.
const LargeGraph = 1 << 14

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
		for _, edges := range g.added {
			g.renumberAdded(edges)
		}
	}
}

func (g *Graph) renumberAdded(edges *sketch.Sketch) {
	old := *edges
	defer old.Release()
	*edges = *sketch.New(g.options.Directed, nil)
	edges.Rebuild(len(g.local), g.engine.Workers(), func(list []sketch.Edge, lo, hi uint32) []sketch.Edge {
		for u := lo; u < hi; u++ {
			for _, arcs := range old.Arcs(u) {
				for _, arc := range arcs {
					if g.options.Directed || u < arc.To {
						list = append(list, sketch.Edge{From: g.local[u], To: g.local[arc.To], Length: arc.Length()})
					}
				}
			}
		}
		return list
	})
}

// LocalState describes what [Graph.Localize] has done.
func (g *Graph) LocalState() state.State { return state.Of(&g.local) }

// Number returns the number by which the sketch and the kernels know a vertex.
func (g *Graph) Number(v uint32) uint32 {
	if g.local == nil {
		return v
	}
	return g.local[v]
}

// Local returns the number by which the sketch and the kernels know each vertex, or nil if that is its own.
func (g *Graph) Local() []uint32 { return g.local }
