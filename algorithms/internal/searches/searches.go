// Package searches runs many exact shortest-path searches at once, in about the passes of one.
//
// Reading and numbering an edge costs more than testing it. So a vertex's distances lie side by side as
// the lanes of a vector, each pass tests all of them, and all searches share one sketch. Each search also
// remembers the last edge of every path, as part of its answer. An improvement thus reaches the
// vertices behind it even where the sketch has no room for that search's edges.
//
// Between passes, sweeps settle all lanes together; see sweep.go. Dijkstra's algorithm takes
// one lane at a time where that is quicker; see queue.go.
package searches

import (
	"context"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
)

// Options configures [Run].
type Options struct {
	// Purpose is logged with the passes.
	Purpose string
	// FewestHops chooses, among the shortest paths, one with the fewest edges.
	FewestHops bool
	// Radius, if set, leaves the vertices beyond it unreached.
	Radius *float64
	// Aims, if set, has one for each search. They do not go with FewestHops.
	Aims []Aim
	// Bystanders is how many of the last searches need not leave their paths in the sketch, for whatever uses it afterwards.
	Bystanders int
}

// From returns the starts of one search from each of some vertices.
func From(vertices []uint32) [][]uint32 { return slices.Collect(slices.Chunk(vertices, 1)) }

// Run takes a search from each set of starts, and passes them to visit in order. They share
// passes as far as memory allows. A search is valid until visit returns. All vertices go by their own
// numbers, also if the graph is local.
//
// If the passes run out, Run still visits every search, and then fails with
// [passes.ErrPassLimit]. After any other error it stops.
func Run(ctx context.Context, g *core.Graph, starts [][]uint32, options Options, visit func(i int, s Search) error) error {
	r := &run{Options: options, graph: g, starts: starts, numbering: numberingOf(g), visit: visit}
	defer bulk.Release(r.own)
	// In memory, a search that ends early is best left alone, since it then costs only what it reaches.
	isAlone := options.Aims != nil || options.Radius != nil
	var outOfPasses error
	for together := Together(g); r.next < len(starts); {
		count := min(together, len(starts)-r.next)
		if g.Whole() && (isAlone || count < leastLanes || together < Lanes) {
			return r.eachAlone(ctx)
		}
		width := Lanes
		if count < leastLanes || together < Lanes {
			width = count
		}
		winds, err := r.together(ctx, count, width)
		if loop.BestSoFar(err) != nil {
			return err
		}
		if err != nil {
			outOfPasses = err
		}
		isAlone = isAlone || winds
	}
	return outOfPasses
}

// leastLanes is from how many searches on a vector is quicker than one at a time, although some lanes stay idle.
const leastLanes = 3

// A run is a call of [Run] that has visited the searches before next.
type run struct {
	Options
	numbering
	graph  *core.Graph
	starts [][]uint32
	visit  func(i int, s Search) error
	next   int
}

// together takes the next searches in shared passes, and reports whether their paths were too winding for sweeps.
func (r *run) together(ctx context.Context, count, width int) (winds bool, err error) {
	options, starts := r.Options, make([][]uint32, count)
	options.Aims = nil
	for i := range starts {
		starts[i] = r.toLocal(r.starts[r.next+i])
		if aim := r.localAim(r.next + i); aim != nil {
			options.Aims = append(options.Aims, *aim)
		}
	}
	t := newTable(r.graph, starts, width, options)
	defer t.release()
	outOfPasses := r.graph.Solve(ctx, r.Purpose, t)
	if err := loop.BestSoFar(outOfPasses); err != nil {
		return false, err
	}
	t.trees.Release()
	for i := range count {
		if err := r.visitNext(Search{block: t.blocks[i/Lanes], lane: i % Lanes}); err != nil {
			return false, err
		}
	}
	if r.next == len(r.starts) {
		count -= r.Bystanders
	}
	t.bequeath(count)
	return t.winds.Load(), outOfPasses
}

// eachAlone gives each worker one search of a whole graph at a time.
func (r *run) eachAlone(ctx context.Context) error {
	runners := make([]*runner, r.graph.Workers(len(r.starts)-r.next, runnerBytes))
	for i := range runners {
		runners[i] = newRunner(r.graph.Vertices().Len(), r.graph.Held(), r.Options)
		defer runners[i].release()
	}
	for r.next < len(r.starts) {
		busy := runners[:min(len(runners), len(r.starts)-r.next)]
		bulk.Each(len(busy), func(i int) {
			_ = busy[i].search(ctx, r.toLocal(r.starts[r.next+i]), r.localAim(r.next+i)) // it fails only with the context
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for _, runner := range busy {
			if err := r.visitNext(Search{block: runner.block, reached: runner.solver.Reached()}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) visitNext(s Search) error {
	s.numbering = r.numbering
	r.next++
	return r.visit(r.next-1, s)
}

// localAim returns a search's aim in local numbers, or nil.
func (r *run) localAim(i int) *Aim {
	if r.Aims == nil {
		return nil
	}
	aim := r.Aims[i]
	aim.Targets = r.toLocal(aim.Targets)
	if remaining := aim.Remaining; remaining != nil && r.own != nil {
		aim.Remaining = func(v uint32) float64 { return remaining(r.own[v]) }
	}
	return &aim
}
