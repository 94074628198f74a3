package sssp

import (
	"slices"

	"streamrun/algorithms/internal/strong"
	"streamrun/internal/ties"
	"streamrun/stream"
)

// This file decides what each pass does. It only ever affects the number of passes and
// their time, never the answer's guarantee. It reads the search's history and
// state, and keeps nothing of its own, so tuning it leaves the checkpoint format alone.

// The figures behind these are from the generators of package gen, at 50,000 to a million vertices.
const (
	// Where paths have few hops, the violations at least halve with each relaxing pass once the
	// first relaxGrace have spread the search. After relaxPatience, a sketch would have been cheaper anyway.
	relaxGrace, relaxPatience = 3, 10

	// Edges per vertex in a shortlist. In a small world few
	// edges are nearly tight, and sorting more of them costs more time than it saves. The two
	// together fill the default budget.
	narrowShortlist, wideShortlist = 3, 13

	// With fewer violations than one per nearlyDoneShare vertices, the next pass is usually the
	// last. It then skips the work that would only help a later one.
	nearlyDoneShare = 16
	// A small world is so close to done at one per quietShare that even a narrow shortlist is wasted.
	quietShare = 1024

	// The first checking pass reaches what the light edges of a new sketch could not. A search
	// that still gains vertices in check number frontierPatience is advancing step by step.
	frontierPatience = 3
	// After so many passes of creeping, a search collects a sketch. If that pass too finds little, it has stalled.
	creepPatience = 2

	// No generator takes more than 8 passes under the default budget, so a search that has had
	// samplingPatience is not just unlucky.
	samplingPatience = 12
	// Importance sampling gives a quarter of the budget to a spanner, which needs two edges per
	// vertex to be more than a tree.
	leastSamplingBudget = 8
)

// A policy is a view of a search between two passes.
type policy struct {
	*search
	vertices int
}

func (s *search) policy() policy {
	s.recall()
	return policy{search: s, vertices: s.engine.Vertices().Len()}
}

func (p policy) next() phase {
	switch {
	case p.engine.Started() && p.engine.PassesLeft() == 1:
		return checking // relaxing certifies only if it changes nothing
	case p.options.Method == Relax:
		return relaxing
	case !p.sketch.Partial() && p.wantsSketch():
		return collecting
	case !p.sketch.Partial():
		return relaxing
	case p.components != nil && !p.components.Certified():
		return connecting
	case p.components == nil && p.frontierStalls():
		return connecting
	case p.sampler == nil && p.wantsSampling():
		return spanning
	}
	return checking
}

func (p policy) relaxations() []int64 { return p.history.violations(collecting, relaxing) }

// collectsCheaply reports whether a graph that does not fit is spared the sketch's slots.
func (p policy) collectsCheaply() bool { return p.options.Method == Auto && !p.collected }

func (p policy) wantsSketch() bool {
	switch {
	case !p.collected:
		return true
	case p.engine.Budget().EdgeLimit(p.vertices) < p.vertices:
		return false
	case p.options.Method == Sketch || p.components != nil || p.sampler != nil || p.creeps(creepPatience):
		return true
	}
	counts := p.relaxations()
	n := len(counts)
	return n >= relaxPatience || n > relaxGrace && 2*counts[n-1] > counts[n-2]
}

// smallWorld reports that most vertices are a few hops from a hub. Given room for an edge
// per vertex, that is the only reason for a first pass to give up collecting.
func (p policy) smallWorld() bool {
	return p.relaxedInstead && p.engine.Budget().EdgeLimit(p.vertices) >= p.vertices
}

// shortlistSize returns the edges that a relaxing pass lists.
func (p policy) shortlistSize() int {
	counts := p.relaxations()
	if p.options.Method == Relax || len(counts) == 0 {
		return 0
	}
	last, isSecond := counts[len(counts)-1], len(counts) == 1
	perVertex := narrowShortlist
	switch {
	case p.smallWorld() && p.lengthsTie(): // far more edges have no slack than a list could take
		return 0
	case p.smallWorld() && !isSecond && last < int64(p.vertices/quietShare):
		return 0
	case !p.smallWorld() && (isSecond || last >= int64(p.vertices/nearlyDoneShare)):
		perVertex = wideShortlist
	}
	return min(perVertex*p.vertices, p.engine.Budget().EdgeLimit(p.vertices))
}

// lengthsTie reports whether the paths so far are made of edges of one length, or nearly so.
func (p policy) lengthsTie() bool {
	const samples, nearlyAll = 256, 0.9
	var lengths []float64
	for v := 0; v < len(p.paths.length); v += 1 + len(p.paths.length)/samples {
		if p.paths.parent[v] != stream.NoVertex {
			lengths = append(lengths, p.paths.length[v])
		}
	}
	return ties.Among(lengths).Commonest > nearlyAll
}

// listsWaysBack reports whether a shortlist spares an edge per vertex for [search.listWaysBack].
// The paths from a sample are too poor to be worth it.
func (p policy) listsWaysBack() bool {
	return !p.options.Directed && len(p.relaxations()) > 1 && p.shortlistSize() > narrowShortlist*p.vertices
}

// relaxesEagerly reports whether a pass takes even the improvements that Epsilon tolerates.
// Distances from a sample are so poor that the pass after it could certify nothing anyway.
func (p policy) relaxesEagerly() bool {
	return p.Epsilon > 0 && p.shortlistSize() > 0 && !p.smallWorld() && len(p.relaxations()) == 1
}

// refreshesSketch reports whether a checking pass trades edges, which costs several times
// what checking does. Once little is left to do, every other pass goes without.
func (p policy) refreshesSketch() bool {
	quiet := 0
	for _, o := range slices.Backward(p.history) {
		if o.phase != checking || o.violations >= int64(p.vertices/nearlyDoneShare) {
			break
		}
		quiet++
	}
	return p.sketch.Partial() && quiet%2 == 0
}

// isWhole reports a query on all of the graph. One with a limit is local, and the
// fallbacks would spend their passes on parts that it never reaches.
func (p policy) isWhole() bool { return p.Subgraph == nil && p.radius == maxDistance }

func (p policy) frontierStalls() bool {
	isSlow := p.options.Directed && p.isWhole() && len(p.history.violations(checking)) >= frontierPatience && p.gainedVertices()
	return (isSlow || p.creeps(creepPatience+1)) && p.budgetBeside(strong.BytesPerVertex()) >= 1
}

func (p policy) wantsSampling() bool {
	if p.options.Directed || p.Epsilon == 0 || !p.isWhole() || len(p.history) < samplingPatience {
		return false
	}
	return p.budgetBeside(samplingBytes(p.budgetBeside(0))) >= leastSamplingBudget
}

// budgetBeside returns the edges per vertex that would fit beside so many more bytes per vertex.
func (p policy) budgetBeside(bytesPerVertex int) int {
	budget := p.engine.Budget()
	defer budget.Reserve(bytesPerVertex)()
	return budget.WorkingLimit(p.vertices) / p.vertices
}
