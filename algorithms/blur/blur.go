// Package blur grows a set of vertices by a random radius, in such a way that an
// edge is cut with probability O(length/radius) even though the distances used
// are approximate.
//
// Growing one ball fails at that: the solver's error can put the ends of a very
// short edge on either side of every likely radius. So the set is grown again
// and again, by random radii that shrink by a factor α = 1/(2 log₂ n), each of
// which smooths over the errors of the one before. This is Algorithm 1 of Becker,
// Emek and Lenzen, "Low Diameter Graph Decompositions by Approximate Distance
// Computations", ITCS 2020.
package blur

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"streamrun/algorithms/internal/distance"
	"streamrun/algorithms/sssp"
)

// A Graph is an oracle, and what one scan of its edges has shown. It is not safe
// for concurrent use.
type Graph struct {
	sssp.Oracle
	survey
	member []bool       // all false between calls
	starts []sssp.Start // room for those of a search
	calls  int
}

// NewGraph scans the oracle's edges once.
func NewGraph(ctx context.Context, oracle sssp.Oracle) (*Graph, error) {
	if err := oracle.Focus(ctx, nil); err != nil {
		return nil, err
	}
	n := oracle.Vertices().Len()
	g := &Graph{Oracle: oracle, member: make([]bool, n), starts: make([]sssp.Start, 0, n)}
	g.start(n)
	return g, oracle.Scan(ctx, nil, nil, &surveying{&g.survey})
}

// Explore is the oracle's, counted.
func (g *Graph) Explore(ctx context.Context, search sssp.Search) (*sssp.Forest, error) {
	g.calls++
	return g.Oracle.Explore(ctx, search)
}

// Calls returns how many searches have run.
func (g *Graph) Calls() int { return g.calls }

// Alpha returns the factor by which the radii shrink. The solver is asked for
// distances within 1+α².
func (g *Graph) Alpha() float64 { return 1 / (2 * math.Log2(float64(max(2, len(g.member))))) }

// Grow returns a set that contains the seeds, has no vertex farther from them
// than radius/(1-α), and cuts no edge of length 0.
//
// If within is set, the set grows along its edges only. So with labels, one call
// grows many sets that stay apart.
func (g *Graph) Grow(ctx context.Context, seeds []uint32, radius float64, within *sssp.Subgraph, random *rand.Rand) ([]uint32, error) {
	if err := distance.Check(radius); err != nil {
		return nil, fmt.Errorf("radius: %w", err)
	}
	var set []uint32
	starts := g.starts
	defer func() {
		for _, v := range set {
			g.member[v] = false
		}
	}()
	add := func(v uint32) {
		if g.member[v] {
			return
		}
		for u := range g.Group(v) {
			if !g.member[u] && (within == nil || within.Labels == nil || within.Labels[u] == within.Labels[v]) {
				g.member[u] = true
				set = append(set, u)
				starts = append(starts, sssp.Start{Vertex: u})
			}
		}
	}
	for _, v := range seeds {
		add(v)
	}

	alpha := g.Alpha()
	epsilon := alpha * alpha
	for width := radius; width >= g.shortest && len(set) > 0; width *= alpha {
		r := width * random.Float64()
		// Looking as far as all later rounds can reach shows when they are needless.
		reach := (r + width*alpha/(1-alpha)) * (1 + epsilon)
		forest, err := g.Explore(ctx, sssp.Search{Starts: starts, Epsilon: epsilon, Radius: reach, Within: within})
		if err != nil {
			return nil, err
		}
		for _, v := range forest.Order {
			if forest.Distance[v] <= r {
				add(v)
			}
		}
		if !slices.ContainsFunc(forest.Order, func(v uint32) bool { return !g.member[v] }) {
			break
		}
	}
	return set, nil
}
