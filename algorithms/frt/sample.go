package frt

import (
	"context"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/lists"
	"streamrun/algorithms/loop"
	"streamrun/internal/state"
	"streamrun/passes"
)

// localFrom is about where the lists and the sketch, at half a kilobyte per vertex, outgrow the cache.
const localFrom = 1 << 14

// checkingLists is the purpose of the passes.
const checkingLists = "check LE lists"

// A sampler computes lists on the loop.
type sampler struct {
	Options
	graph      *core.Graph
	keepsGraph bool
	detours    lists.Detours
	// together is how many samples share their passes.
	together int
}

func sampleOnLoop(ctx context.Context, engine *passes.Engine, options Options, yield func(*Lists) error) error {
	defer engine.Budget().Reserve(bytesPerVertex(options.Method, typicalVertices))()
	s := &sampler{Options: options, graph: core.NewGraph(engine, core.Options{Prune: true, LocalFrom: localFrom})}
	defer s.graph.Release()
	if err := s.graph.Step("collect sketch", state.Of(&s.detours, &s.together, state.Since(2, s.graph.LocalState(), nil)), func() error { return s.open(ctx) }); err != nil {
		return err
	}

	return s.sample(ctx, 0, yield)
}

// SampleOn is [Sample] by the default method, from sample number first on. It serves this
// module's algorithms that go on to use the graph's sketch.
func SampleOn(ctx context.Context, g *core.Graph, options Options, first int, yield func(*Lists) error) error {
	bytes := bytesPerVertex(Sketch, g.Vertices().Len())
	defer g.Engine().Budget().Reserve(bytes)()
	s := &sampler{Options: options, graph: g, together: g.Together(bytes), keepsGraph: true}
	return s.sample(ctx, first, yield)
}

func (s *sampler) sample(ctx context.Context, first int, yield func(*Lists) error) error {
	count := max(1, s.Count)
	for ; first < count; first += s.together {
		group := make([]*Lists, min(s.together, count-first))
		for i := range group {
			group[i] = drawOrder(s.graph.Vertices(), s.Seed, first+i)
			group[i].local = s.graph.Local()
		}
		if err := s.solve(ctx, group); err != nil {
			return err
		}
		if first+len(group) == count && !s.keepsGraph {
			s.graph.Release()
		}
		for _, l := range group {
			if err := yield(l); err != nil {
				return err
			}
			l.release()
		}
	}
	return nil
}

func (s *sampler) open(ctx context.Context) error {
	if err := s.collect(ctx); err != nil {
		return err
	}
	s.graph.Localize()
	s.together = s.graph.Together(sampleBytes(s.Method, s.graph.Vertices().Len()))
	var err error
	s.detours, err = lists.FindDetours(ctx, s.graph)
	return err
}

func (s *sampler) collect(ctx context.Context) error {
	engine := s.graph.Engine()
	switch {
	case s.Method == Relax && engine.Started():
		return nil
	case s.Method == Relax:
		return engine.Run(ctx, "find vertices")
	case engine.Started(): // the lists of no edges at all are an answer too
		return loop.BestSoFar(s.graph.Collect(ctx, "collect sketch"))
	}
	return s.graph.Collect(ctx, "collect sketch")
}

// solve gives a group of samples their lists.
func (s *sampler) solve(ctx context.Context, group []*Lists) error {
	if s.Method >= Oracle {
		return s.solveLevels(ctx, group)
	}
	kernels := make([]core.Kernel, len(group))
	for i, l := range group {
		if err := l.begin(s.detours); err != nil {
			return err
		}
		kernels[i] = l.kernel
	}
	version1 := core.Step{
		Name:    "solve LE lists",
		Result:  state.Each(group, func(l *Lists) state.State { return l.kernel.Version1() }),
		Working: state.Of(new(uint32), new([]uint32)), // when each vertex last changed
	}
	if err := loop.BestSoFar(s.graph.SolveMigrating(ctx, version1, checkingLists, kernels...)); err != nil {
		return err
	}
	for _, l := range group {
		l.Exact = l.kernel.Certified()
	}
	return nil
}
