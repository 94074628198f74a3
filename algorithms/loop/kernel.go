package loop

import (
	"context"

	"streamrun/algorithms/internal/core"
)

// A Kernel is an algorithm as [Graph.Solve] sees it. Its solution is final after a Solve on a graph that
// is whole, or after a pass in which its checkers count no violation.
type Kernel interface {
	// Solve improves the solution until no edge in memory can. [Graph.Settle] often does all of that.
	// Different kernels may be solved at the same time.
	Solve(ctx context.Context, g *Graph) error
	// Checker returns the test for one worker. All workers' tests run at the same time.
	Checker() Checker
}

// A Checker is a function that tests a batch of edges and improves the solution in place:
//
//	func(b stream.Batch, ratings []Rating) (violations int64)
//
// It returns how many edges helped, and tells each edge's rating how close the edge came. An undirected edge
// comes once, and must be tried both ways. Before a pass, a checker also gets the edges in memory, so
// that they compete with the others on equal terms.
type Checker = core.Checker

// A Rating says how much an edge is worth holding. Each vertex keeps the edges with the least slack.
// A checker gives its opinion by the method
//
//	Lower(slack float64, backward bool)
//
// The slack is by how much the edge failed to help, in the kernel's own measure. Backward says that this was on
// the way from Dst to Src. An edge that gets no opinion is not held. Ratings decide the number of passes, and never the result.
type Rating = core.Rating

// kernel is a [Kernel] as package core takes it.
type kernel struct{ Kernel }

func (k kernel) Solve(ctx context.Context, g *core.Graph) error {
	return k.Kernel.Solve(ctx, &Graph{g})
}
