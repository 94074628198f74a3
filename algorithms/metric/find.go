package metric

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"streamrun/algorithms/loop"
	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/passes"
	"streamrun/stream"
)

// Options configures [Find].
type Options struct {
	// Vertices, if empty, is all of them.
	Vertices []stream.ID
	// Simulated gives the distances in the graph of package simulated, at a pass per hop. Those
	// are at most 1+Epsilon times too long, where 0 means 0.1.
	Simulated bool
	Epsilon   float64
	Seed      uint64
}

// A Result is a metric on some vertices.
type Result struct {
	// Vertices are in order, each once, and Distance takes two places in that list.
	Vertices []uint32
	Distance func(a, b int) float64
	// Ratio bounds the distances over the true ones. It is +Inf if the engine was cut short.
	Ratio float64
	// Figures are those of [simulated.Graph.Figures].
	Figures map[string]float64
}

// Find is [Between] in one call, as the command has it.
func Find(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	const searchEntries = 3 // about the memory of the searches, counted in entries of a map
	g, chosen, release, err := mbf.Query{Sources: options.Vertices, HopByHop: options.Simulated}.Open(ctx, engine, searchEntries)
	if err != nil {
		return nil, err
	}
	defer release()
	r := &Result{Vertices: chosen, Ratio: 1}
	if options.Simulated {
		err = r.simulate(ctx, g, options)
	} else {
		err = r.search(ctx, g)
	}
	if engine.CutShort() {
		r.Ratio = math.Inf(1)
	}
	return r, loop.BestSoFar(err)
}

func (r *Result) search(ctx context.Context, g *mbf.Graph) error {
	m, err := Between(ctx, g, r.Vertices)
	if err != nil {
		return err
	}
	r.Distance = m.Distance
	// The graph's own metric is the simulated graph with one level and no shortcuts.
	r.Figures = map[string]float64{"hopset_edges": 0, "hop_bound": float64(m.Hops), "hop_error": 0, "oracle_levels": 1, "oracle_iterations": 1}
	return nil
}

func (r *Result) simulate(ctx context.Context, g *mbf.Graph, options Options) error {
	n, count := g.Vertices().Len(), len(r.Vertices)
	if err := g.Budget().Afford(fmt.Sprintf("the metric of %d vertices", count), simulated.Bytes(n, float64(count))); err != nil {
		return err
	}
	var states []mbf.Map
	r.Distance = func(a, b int) float64 { return between(states, r.Vertices, a, b) }
	h, err := simulated.New(ctx, g, cmp.Or(options.Epsilon, 0.1), options.Seed)
	if err != nil {
		return err
	}
	states, iterations, err := h.Solve(ctx, mbf.Distances(n, r.Vertices))
	r.Ratio = h.Ratio()
	r.Figures = h.Figures(iterations)
	return err
}

// between reads both directions from one entry, so that rounding keeps symmetry.
func between(states []mbf.Map, chosen []uint32, a, b int) float64 {
	if a == b {
		return 0
	}
	if states != nil {
		if e, ok := states[chosen[max(a, b)]].Find(uint32(min(a, b))); ok {
			return e.Distance
		}
	}
	return math.Inf(1)
}
