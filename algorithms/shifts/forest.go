package shifts

import (
	"context"
	"errors"
	"math"
	"sync"

	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/view"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/stream"
)

// bytesPerVertex covers the clusters, the forest in two forms, and a search.
const bytesPerVertex = 280

// growth is the factor by which head starts rise from level to level.
const growth = 4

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

// Forests draws spanning forests and passes them to yield, one by one.
//
// This is the paper's ExpectedSPForest. Each level clusters the clusters of the last,
// with head starts a constant factor longer. There, crossing a cluster costs a bound on
// its radius; here it costs the actual way to its centre and back, which is never more.
func Forests(ctx context.Context, engine *passes.Engine, options Options, yield func(*Forest) error) error {
	defer engine.Budget().Reserve(bytesPerVertex)()
	g, err := view.Open(ctx, engine, view.Options{Prune: true})
	if err != nil {
		return err
	}
	defer g.Release()
	return draw(ctx, g, options, yield)
}

func draw(ctx context.Context, g *view.Graph, options Options, yield func(*Forest) error) error {
	for i := range max(1, options.Count) {
		c := newContraction(g, random.Seed(options.Seed, i))
		err := c.run(ctx, options.OnLevel)
		if err != nil && !errors.Is(err, passes.ErrPassLimit) {
			return err
		}
		if err := yield(&Forest{c.forest, err == nil, c.levels}); err != nil {
			return err
		}
	}
	return nil
}

// A contraction is a forest whose trees are the clusters.
type contraction struct {
	*view.Graph
	seed    uint64
	levels  int
	edges   stream.Batch
	forest  *tree.Tree
	centers []uint32
	center  []uint32
	depth   []float64
}

func newContraction(g *view.Graph, seed uint64) *contraction {
	n := g.Vertices().Len()
	c := &contraction{Graph: g, seed: seed, centers: make([]uint32, n), center: make([]uint32, n), depth: make([]float64, n)}
	for v := range c.centers {
		c.centers[v] = uint32(v)
	}
	c.plant()
	return c
}

// plant derives the forest from its edges and centres.
func (c *contraction) plant() {
	t := tree.Spanning(len(c.center), c.edges, c.centers...)
	for node, v := range t.Vertex {
		if c.center[v], c.depth[v] = v, 0; t.Parent[node] != stream.NoVertex {
			parent := t.Vertex[t.Parent[node]]
			c.center[v], c.depth[v] = c.center[parent], c.depth[parent]+t.Length[node]
		}
	}
	c.forest = t
}

// between returns the length from centre to centre by way of an edge.
func (c *contraction) between(u, v uint32, length float64) float64 {
	return length + (c.depth[u] + c.depth[v])
}

func (c *contraction) run(ctx context.Context, onLevel func([]uint32, []float64)) error {
	gap, err := c.join(ctx, nil)
	for mean := 0.0; err == nil && !math.IsInf(gap, 1); c.levels++ {
		// A random factor keeps the scales of different forests apart.
		if mean *= growth; mean < gap {
			mean = gap * math.Pow(growth, float64(random.Seed(c.seed, -1)>>11)/(1<<53))
		}
		most, seed := cutOff(len(c.centers)), random.Seed(c.seed, c.levels)
		starts := make([]sssp.Start, len(c.centers))
		for i, v := range c.centers {
			starts[i] = sssp.Start{Vertex: v, Offset: mean * (most - headStart(c.Vertices().ID(v), seed, most))}
		}
		var paths *sssp.Forest
		if paths, err = c.Explore(ctx, c.contract(mean*most), sssp.Search{Starts: starts, Radius: math.Inf(1)}); err != nil {
			break
		}
		if gap, err = c.join(ctx, paths); err == nil && onLevel != nil {
			onLevel(c.center, c.depth)
		}
	}
	return err
}

func (c *contraction) contract(longest float64) func(from stream.Batch, to *stream.Batch) {
	return func(from stream.Batch, to *stream.Batch) {
		for i, length := range from.Length {
			if u, v := from.Src[i], from.Dst[i]; c.center[u] != c.center[v] && c.between(u, v, length) <= longest {
				to.Append(c.center[u], c.center[v], c.between(u, v, length))
			}
		}
	}
}

// A link is the graph edge that joins a cluster to the next on its path.
type link struct {
	u, v            uint32
	length, between float64
}

// join merges the clusters along paths between their centres, if given. It returns
// about the length of the shortest edge left between clusters, or +Inf if none is.
func (c *contraction) join(ctx context.Context, paths *sssp.Forest) (gap float64, err error) {
	n := len(c.center)
	parent, root := bulk.Filled[uint32](n, stream.NoVertex), append([]uint32(nil), c.center...)
	for i := 0; paths != nil && i < len(paths.Order); i++ {
		if v := paths.Order[i]; paths.Parent[v] != stream.NoVertex {
			parent[v], root[v] = paths.Parent[v], root[paths.Parent[v]]
		}
	}
	var mu sync.Mutex
	links := bulk.Filled(n, link{between: math.Inf(1)})
	defer bulk.Release(links)
	gap = math.Inf(1)
	findLinks := view.Func(func(b stream.Batch) error {
		least := math.Inf(1)
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			if parent[c.center[v]] == c.center[u] {
				u, v = v, u
			}
			switch cu, cv := c.center[u], c.center[v]; {
			case root[cu] != root[cv]:
				least = min(least, orFirstScale(length))
			case parent[cu] == cv:
				mu.Lock()
				if between := c.between(u, v, length); between < links[cu].between {
					links[cu] = link{u, v, length, between}
				}
				mu.Unlock()
			}
		}
		mu.Lock()
		defer mu.Unlock()
		gap = min(gap, least)
		return nil
	})
	err = c.Step("join clusters", func(coder *codec.Coder) {
		codec.Slice(coder, &links)
		codec.Value(coder, &gap)
	}, func(func() error) error { return c.Scan(ctx, "join clusters", findLinks) })
	if err != nil || paths == nil {
		return gap, err
	}
	centers := c.centers[:0]
	for _, v := range c.centers {
		if l := links[v]; parent[v] == stream.NoVertex {
			centers = append(centers, v)
		} else {
			c.edges.Append(l.u, l.v, l.length)
		}
	}
	c.centers = centers
	c.plant()
	return gap, nil
}

// orFirstScale gives edges of length 0 a level of their own, below all others.
func orFirstScale(length float64) float64 { return max(length, 0x1p-1000) }
