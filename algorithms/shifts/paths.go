package shifts

import (
	"context"
	"math"
	"math/bits"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
)

// EnoughForests is how many forests serve every one of n vertices well, with high probability.
func EnoughForests(n int) int { return max(2, bits.Len(uint(n))/2) }

// Paths is the paper's SSSPTree: every vertex gets a path that is as short as its best
// in [EnoughForests] forests. A last pass finds out what can be certified of them.
func Paths(ctx context.Context, engine *passes.Engine, sources []sssp.Source, seed uint64) (*sssp.Result, error) {
	best, err := bestInForests(ctx, engine, sources, seed)
	if err != nil {
		return nil, err
	}
	return sssp.Certify(ctx, engine, false, best) // in less memory than the forests took
}

func bestInForests(ctx context.Context, engine *passes.Engine, sources []sssp.Source, seed uint64) (best *sssp.Forest, err error) {
	// No worker is busy while a new forest is searched with the best paths so far.
	defer engine.Budget().Reserve(sketch.BytesPerVertex + contractionBytes() + max(2*workerBytes(), bulk.PerVertex(trial.Union)))()
	g, err := open(ctx, engine)
	if err != nil {
		return nil, err
	}
	defer g.Release()
	starts, err := sssp.Starts(engine, sources)
	if err != nil {
		return nil, err
	}

	edges := collect.Room(2 * engine.Vertices().Len())
	err = g.draw(ctx, Options{Seed: seed, Count: EnoughForests(engine.Vertices().Len())}, func(f *Forest) (err error) {
		f.Edges(&edges)
		if best, err = sssp.NewMemory(engine.Vertices(), edges).Explore(ctx, sssp.Search{Starts: starts, Radius: math.Inf(1)}); err == nil {
			edges.Reset()
			best.Edges(&edges)
		}
		return err
	})
	return best, err
}
