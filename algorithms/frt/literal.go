package frt

import (
	"context"
	"maps"
	"math"

	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/passes"
)

// This file and literal_skeleton.go have the paper's methods hop by hop. They are the tests' reference.

// An iterating computes lists by one of the paper's methods.
type iterating struct {
	Options
	graph     *mbf.Graph
	simulated *simulated.Graph // shared by all samples
}

func sampleHopByHop(ctx context.Context, engine *passes.Engine, options Options, yield func(*Lists) error) error {
	defer engine.Budget().Reserve(listBytes(Sketch, typicalVertices) + builderBytes())()
	g, err := mbf.NewLiteralGraph(ctx, engine, false)
	if err != nil {
		return err
	}
	it := iterating{Options: options, graph: g}
	for sample := range max(1, options.Count) {
		l := drawOrder(engine.Vertices(), options.Seed, sample)
		l.Figures = map[string]float64{}
		states, err := it.solve(ctx, l)
		l.Exact = err == nil
		if err := loop.BestSoFar(err); err != nil {
			return err
		}
		if err := l.begin(nil); err != nil {
			return err
		}
		l.adopt(states)
		if err := yield(l); err != nil {
			return err
		}
		l.release()
	}
	return nil
}

// adopt takes the entries of maps whose sources are ranks.
func (l *Lists) adopt(states []mbf.Map) {
	for v, state := range states {
		for _, e := range state {
			l.kernel.Insert(uint32(v), lists.NewEntry(e.Source, uint32(v), e.Distance))
		}
	}
}

// expectedEntries is the mean length of an LE list, and a little more.
func expectedEntries(n int) float64 { return math.Log(float64(n+1)) + 2 }

func (it *iterating) solve(ctx context.Context, l *Lists) ([]mbf.Map, error) {
	n := len(l.byRank)
	if err := it.graph.Budget().Afford("the LE lists", float64(n)*expectedEntries(n)*mbf.MapBytes); err != nil {
		return nil, err
	}
	algorithm := mbf.LeastElements(n, l.byRank)
	switch it.Method {
	case Oracle:
		if it.simulated == nil { // its seed is one that no sample's order has
			h, err := simulated.New(ctx, it.graph, it.Epsilon, random.Seed(it.Seed, -1))
			if err != nil {
				return nil, err
			}
			it.simulated = h
		}
		return l.askOracle(ctx, it.graph, it.simulated, algorithm)
	case Skeleton, SkeletonSpanner:
		if err := it.jumpStart(ctx, l, &algorithm); err != nil {
			return nil, err
		}
	}
	run, err := mbf.Solve(ctx, it.graph, algorithm, mbf.Unbounded)
	l.Figures["iterations"] = float64(run.Iterations)
	return run.States, err
}

func (l *Lists) askOracle(ctx context.Context, g *mbf.Graph, h *simulated.Graph, algorithm mbf.Algorithm[mbf.Map]) ([]mbf.Map, error) {
	if err := g.Budget().Afford("the oracle", simulated.Bytes(len(h.Levels), expectedEntries(len(h.Levels)))); err != nil {
		return nil, err
	}
	states, iterations, err := h.Solve(ctx, algorithm)
	l.Ratio = h.Ratio()
	maps.Copy(l.Figures, h.Figures(iterations))
	return states, err
}
