package core

import (
	"context"

	"streamrun/stream"
)

// A Kernel is an algorithm as [Graph.Solve] sees it. Its solution is final after a Solve on a graph that
// is whole, or after a pass in which its checkers count no violation.
type Kernel interface {
	// Solve improves the solution until no edge in memory can.
	Solve(ctx context.Context, g *Graph) error
	Tester
}

// A Tester is a solution that a pass can hold against the edges.
type Tester interface {
	// Checker returns the test for one worker. All workers' tests run at the same time.
	Checker() Checker
}

// A Checker tests a batch of edges and improves the solution in place. It returns how many
// edges did that, and tells each edge's rating how close the edge came. It may skip an edge
// whose ends are as they were when it was last tested.
//
// Before a pass, it also gets the edges in memory, so that they compete with the others on equal terms.
type Checker func(b stream.Batch, ratings []Rating) (violations int64)

// A Rating says how much an edge is worth holding. Each vertex keeps the edges with the least slack.
type Rating struct {
	// Slack is the least by which the edge failed to improve anything, in the kernel's own
	// measure. It is 0 for a tie, below 0 if the edge did help, and +Inf without an opinion.
	Slack float64
	// Backward says that this was on the way from Dst to Src.
	Backward bool
	// Remembered says that a kernel holds the edge by itself, so that it needs no other place.
	Remembered bool
}

// Lower takes a slack if it is the least so far.
func (r *Rating) Lower(slack float64, backward bool) {
	if slack < r.Slack {
		r.Slack = slack
		r.Backward = backward
	}
}

// The rest are methods that a kernel or a tester may have as well.
type (
	// A judge says by itself when its solution is good enough. BeginPass comes before the calls of Checker
	// for a pass, and EndPass after a pass that succeeded.
	judge interface {
		Certified() bool
		BeginPass()
		EndPass()
	}
	// A certifier returns, after a pass, the ratio by which its solution may be off.
	certifier interface{ Certify() float64 }
	// A heldTester has another checker for the edges in memory.
	heldTester interface{ HeldChecker() Checker }
	// A selective tester needs only the edges that have a stale end.
	selective interface{ IsStale(v uint32) bool }
	// A landmarked tester knows each vertex's distance from some one place, which helps to break ties.
	landmarked interface{ Landmark(v uint32) float64 }
	// A witness has seen whether edges tie, which may be so in only a part of the graph.
	witness interface{ MeetsTies() bool }
)
