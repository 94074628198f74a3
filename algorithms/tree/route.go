package tree

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

// A Router turns tree paths into walks along real edges, by joining the vertices
// that successive nodes stand for with shortest paths. For an FRT tree the walk
// is at most 1.5 times the textbook tree's distance, whichever lengths it has.
//
// Announce all pairs first, so that they share searches. The zero value is ready.
type Router struct {
	// OnEdge, if set, is told of the edges that the walks will use.
	OnEdge func(u, v uint32, length float64)

	legs    map[uint32]map[uint32][]uint32 // by upper vertex, then lower: the path up
	reaches map[uint32]float64             // of the search from each upper vertex
}

// eachLeg visits the tree edges of a path that join different vertices. reach
// bounds their distance where each leaf is at least as far from its ancestors as
// from the vertices that they stand for.
func eachLeg(t *Tree, path []uint32, visit func(from, to uint32, upward bool, reach float64)) {
	total, travelled := 0.0, 0.0
	lengthAfter := func(i int) (length float64, upward bool) {
		if t.Parent[path[i]] == path[i+1] {
			return t.Length[path[i]], true
		}
		return t.Length[path[i+1]], false
	}
	for i := range len(path) - 1 {
		length, _ := lengthAfter(i)
		total += length
	}
	last := uint32(stream.NoVertex)
	for i := range len(path) - 1 {
		length, upward := lengthAfter(i)
		reach := 2 * (total - travelled)
		travelled += length
		if upward {
			reach = 2 * travelled
		}
		if v := t.Vertex[path[i]]; v != stream.NoVertex {
			last = v
		}
		if next := t.Vertex[path[i+1]]; next != stream.NoVertex && next != last {
			visit(last, next, upward, reach)
		}
	}
}

// Announce notes a path from [Metric.Path].
func (r *Router) Announce(t *Tree, path []uint32) {
	if r.legs == nil {
		r.legs = map[uint32]map[uint32][]uint32{}
		r.reaches = map[uint32]float64{}
	}
	eachLeg(t, path, func(lower, upper uint32, upward bool, reach float64) {
		if !upward {
			lower, upper = upper, lower
		}
		if r.legs[upper] == nil {
			r.legs[upper] = map[uint32][]uint32{}
		}
		r.legs[upper][lower], r.reaches[upper] = nil, max(r.reaches[upper], reach)
	})
}

// ErrNoPath reports that a tree joins vertices that the graph does not.
var ErrNoPath = errors.New("the graph has no path")

// Search finds the announced legs, with one search per vertex that they lead up to. [Router.SearchTogether] takes fewer passes.
func (r *Router) Search(ctx context.Context, oracle sssp.Oracle) error {
	for _, upper := range slices.Sorted(maps.Keys(r.legs)) {
		var err error
		// Trees of other kinds may need more than the reach.
		for _, radius := range []float64{r.reaches[upper], math.Inf(1)} {
			forest, failure := oracle.Explore(ctx, sssp.Search{Starts: []sssp.Start{{Vertex: upper}}, Radius: radius})
			if failure != nil {
				return failure
			}
			if err = r.trace(upper, explore(forest), oracle.Vertices()); err == nil {
				break
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// SearchTogether is [Router.Search] with searches that share their passes. If those run out, the walks may be longer than their bound.
func (r *Router) SearchTogether(ctx context.Context, engine *passes.Engine) error {
	defer engine.Budget().Reserve(searches.BytesPerVertex)()
	g, err := core.Open(ctx, engine, "collect sketch", core.Options{Prune: true, LocalFrom: core.LargeGraph})
	if err != nil {
		return err
	}
	defer g.Release()
	g.Localize()
	return r.SearchOn(ctx, g)
}

// SearchOn is [Router.SearchTogether] for this module's algorithms, on a graph that is open.
func (r *Router) SearchOn(ctx context.Context, g *core.Graph) error {
	uppers := slices.Sorted(maps.Keys(r.legs))
	aims := make([]searches.Aim, len(uppers))
	for i, upper := range uppers {
		aims[i].Targets = slices.Sorted(maps.Keys(r.legs[upper]))
	}
	options := searches.Options{Purpose: "check distances", Aims: aims}
	return loop.BestSoFar(searches.Run(ctx, g, searches.From(uppers), options, func(i int, s searches.Search) error {
		return r.trace(uppers[i], &s, g.Vertices())
	}))
}

// paths is the result of a search.
type paths interface {
	Distance(v uint32) float64
	Parent(v uint32) uint32
	Length(v uint32) float64
}

// explored is a forest as paths. Its fields mean something only for the vertices that it lists.
type explored struct {
	*sssp.Forest
	listed []uint32
}

func explore(f *sssp.Forest) explored { return explored{f, slices.Sorted(slices.Values(f.Order))} }

func (e explored) Distance(v uint32) float64 {
	if _, isListed := slices.BinarySearch(e.listed, v); !isListed {
		return math.Inf(1)
	}
	return e.Forest.Distance[v]
}

func (e explored) Parent(v uint32) uint32  { return e.Forest.Parent[v] }
func (e explored) Length(v uint32) float64 { return e.Forest.Length[v] }

// trace fills in the legs up to a vertex, from its search.
func (r *Router) trace(upper uint32, found paths, vertices *stream.Vertices) error {
	legs := r.legs[upper]
	for _, lower := range slices.Sorted(maps.Keys(legs)) {
		if math.IsInf(found.Distance(lower), 1) {
			return fmt.Errorf("%w from %q to %q", ErrNoPath, vertices.ID(lower), vertices.ID(upper))
		}
		legs[lower] = nil
		for x := lower; x != stream.NoVertex; x = found.Parent(x) {
			legs[lower] = append(legs[lower], x)
			if r.OnEdge != nil && x != upper {
				r.OnEdge(found.Parent(x), x, found.Length(x))
			}
		}
	}
	return nil
}

// Walk returns the vertices of an announced path's walk, after [Router.Search].
func (r *Router) Walk(t *Tree, path []uint32) []uint32 {
	if path == nil {
		return nil
	}
	walk := []uint32{t.Vertex[path[0]]}
	eachLeg(t, path, func(from, to uint32, upward bool, _ float64) {
		if upward {
			walk = append(walk, r.legs[to][from][1:]...)
			return
		}
		for _, v := range slices.Backward(r.legs[from][to][:len(r.legs[from][to])-1]) {
			walk = append(walk, v)
		}
	})
	return walk
}
