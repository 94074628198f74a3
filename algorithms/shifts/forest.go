package shifts

import (
	"context"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/tree"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
)

// Options configures [Forests].
type Options struct {
	// Seed, with the vertices' IDs, decides every random choice.
	Seed uint64
	// Count is the number of forests; 0 means 1.
	Count int
	// OnLevel, if set, is shown each level's clusters: for each vertex, its cluster's
	// centre and its distance from there in the forest.
	OnLevel func(center []uint32, depth []float64)
}

// A Forest is made of graph edges, as [tree.Spanning] shapes them.
type Forest struct {
	*tree.Tree
	// Spanning is false if the engine ran out of passes before the components were joined.
	Spanning bool
	Levels   int
}

// Forests draws spanning forests and passes them to yield, one by one. As many share each
// pass as memory allows, so many forests take little more passes than one.
//
// This is the paper's ExpectedSPForest. Each level clusters the clusters of the last,
// with head starts a constant factor longer. There, crossing a cluster costs a bound on
// its radius; here it costs the actual way to its centre and back, which is never more.
func Forests(ctx context.Context, engine *passes.Engine, options Options, yield func(*Forest) error) error {
	defer engine.Budget().Reserve(sketch.BytesPerVertex + contractionBytes() + 2*workerBytes())()
	d, err := open(ctx, engine)
	if err != nil {
		return err
	}
	defer d.Release()
	return d.draw(ctx, options, yield)
}

// A drawing is a graph that is ready for forests.
type drawing struct {
	*core.Graph
	// together is how many forests share their passes.
	together int
}

func open(ctx context.Context, engine *passes.Engine) (*drawing, error) {
	// The sketch stays as it is. Head starts keep the searches to a few hops, and a forest then
	// does not depend on which others are drawn with it.
	d := &drawing{Graph: core.NewGraph(engine, core.Options{Prune: true, Fixed: true})}
	plan := func() { d.together = d.Together(contractionBytes()) }
	const name = "collect the graph"
	err := d.Step(name, state.Since(2, state.Of(&d.together), state.Restored(plan)), func() error {
		err := d.Collect(ctx, name)
		plan()
		return err
	})
	return d, err
}

func (d *drawing) draw(ctx context.Context, options Options, yield func(*Forest) error) error {
	count, n := max(1, options.Count), d.Vertices().Len()
	begun, err := d.salvage(options.Seed)
	if err != nil {
		return err
	}
	// What the caller keeps of the forests must not count on the further ones' memory.
	defer d.Engine().Budget().Reserve((min(d.together, count) - 1) * contractionBytes())()
	for first := 0; first < count; first += d.together {
		group := new(contractions)
		for i := first; i < min(first+d.together, count); i++ {
			c := newContraction(d.Vertices(), random.Seed(options.Seed, i))
			if i < len(begun) {
				c.history = begun[i]
			}
			group.all = append(group.all, c)
		}
		if err := loop.BestSoFar(d.SolveStored(ctx, "grow forests", "check clusters", group)); err != nil {
			return err
		}
		for _, c := range group.all {
			c.release()
			for level := 1; level <= len(c.levelEnds) && options.OnLevel != nil; level++ {
				options.OnLevel(clustersIn(c.forestAt(n, level)))
			}
			levels := len(c.levelEnds)
			if err := yield(&Forest{c.forestAt(n, levels), c.spans(), levels}); err != nil {
				return err
			}
		}
	}
	return nil
}

// salvage reads the forests in a checkpoint of version 1, which grew them one after another.
// Each began with a step that only found the gap, and had one more per level, after its search.
func (d *drawing) salvage(seed uint64) (begun []history, err error) {
	var links []link
	var gap float64
	join := state.Restored(func() {
		if len(begun) == 0 || begun[len(begun)-1].spans() {
			begun = append(begun, history{gap: gap})
			return
		}
		h := &begun[len(begun)-1]
		h.addLevel(h.nextMean(random.Seed(seed, len(begun)-1)), links, gap)
	})
	err = d.Engine().Salvage(func(step string) (state.State, bool) {
		if step == "join clusters" {
			return state.Of(&links, &gap, join), true
		}
		return nil, step == "collect sketch" || step == "search"
	})
	return begun, err
}
