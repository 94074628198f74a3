package tsd

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
)

// A refiner is the state of one call of Refine. Each round costs in proportion
// to the vertices that are still active.
type refiner struct {
	*Decomposition
	parameters
	graph  *blur.Graph
	bound  float64
	random *rand.Rand

	active []uint32      // the vertices without a new cluster
	live   sssp.Subgraph // their old clusters, and the short edges
	cells  cells
	// band labels the vertices near a border with their cells, during a round.
	band   []uint32
	starts []sssp.Start
	// near lists the band, and seeds its vertices that are still members.
	near, seeds []uint32
}

func newRefiner(d *Decomposition, g *blur.Graph, options Options) *refiner {
	n := len(d.Of)
	r := &refiner{
		Decomposition: d, graph: g, bound: options.Diameter, random: rand.New(rand.NewPCG(options.Seed, uint64(len(d.Clusters)))),
		band: bulk.Filled[uint32](n, sssp.Excluded), active: make([]uint32, 0, n), near: make([]uint32, 0, n), seeds: make([]uint32, 0, n),
	}
	r.live = sssp.Subgraph{Labels: bulk.Filled[uint32](n, sssp.Excluded), MaxLength: &r.longest}
	sizes, largest := make([]uint32, len(d.Clusters)), uint32(0)
	for v, c := range d.Of {
		if d.Clusters[c].Diameter > r.bound {
			r.active = append(r.active, uint32(v))
			r.live.Labels[v] = c
			sizes[c]++
			largest = max(largest, sizes[c])
		}
	}
	r.cells = newCells(n, len(r.active))
	r.starts = make([]sssp.Start, 0, len(r.active))
	if options.Constants == Paper {
		largest = uint32(n)
	}
	r.parameters = options.Constants.forClusters(int(largest), r.bound)
	return r
}

func (r *refiner) release() {
	r.cells.release()
	bulk.Release(r.band)
	bulk.Release(r.live.Labels)
	bulk.Release(r.starts)
	bulk.Release(r.near)
	bulk.Release(r.seeds)
}

func (r *refiner) round(ctx context.Context) error {
	if err := r.graph.Focus(ctx, &r.live); err != nil {
		return err
	}
	if err := r.drawCells(ctx); err != nil {
		return err
	}
	if err := r.trimCells(ctx); err != nil {
		return err
	}
	if r.adoptCells() {
		r.parameters = r.narrowed()
	}
	return nil
}

// uniform returns a number in (0, 1] that belongs to v's ID.
func (r *refiner) uniform(v uint32, seed uint64) float64 {
	return random.Unit(r.graph.Vertices().ID(v).Hash(seed)) + 0x1p-53
}

// drawCells searches from all active vertices, with exponential head starts.
func (r *refiner) drawCells(ctx context.Context) error {
	seed, greatest := r.random.Uint64(), 0.0
	r.starts = r.starts[:0]
	for _, v := range r.active {
		headStart := -r.headStart * math.Log(r.uniform(v, seed))
		r.starts = append(r.starts, sssp.Start{Vertex: v, Offset: headStart})
		greatest = max(greatest, headStart)
	}
	for i, start := range r.starts {
		r.starts[i].Offset = greatest - start.Offset
		// Vertices at distance 0 should start one cell between them, not several.
		// So all but the leader start late, and no two at once.
		if r.graph.Leader(start.Vertex) != start.Vertex {
			r.starts[i].Offset = (2*greatest + 1e-300) * (1 + r.uniform(start.Vertex, seed))
		}
	}
	forest, err := r.graph.Explore(ctx, sssp.Search{Starts: r.starts, Epsilon: r.epsilon, Radius: math.Inf(1), Within: &r.live})
	if err == nil {
		r.cells.take(forest)
	}
	return err
}

// trimCells takes the margin off the cells, and blurs what is left back into it.
func (r *refiner) trimCells(ctx context.Context) error {
	// The blur can start only from vertices within another margin of the first.
	inner := r.margin * (1 + r.epsilon)
	outer := (inner + r.margin) * (1 + r.epsilon)
	if err := r.findBorders(ctx, outer); err != nil || len(r.starts) == 0 {
		return err
	}
	forest, err := r.graph.Explore(ctx, sssp.Search{Starts: r.starts, Epsilon: r.epsilon, Radius: outer, Within: &r.live})
	if err != nil {
		return err
	}
	r.near = append(r.near[:0], forest.Order...)
	for _, v := range r.near {
		r.band[v] = r.cells.at[v].cell
		if forest.Distance[v] <= inner && r.cells.at[v].member {
			for u := range r.graph.Group(v) {
				r.cells.at[u].member = false
			}
		}
	}
	seeds := slices.DeleteFunc(append(r.seeds, r.near...), func(v uint32) bool { return !r.cells.at[v].member })
	grown, err := r.graph.Grow(ctx, seeds, r.margin*(1-r.graph.Alpha()), &sssp.Subgraph{Labels: r.band, MaxLength: &r.longest}, r.random)
	for _, v := range grown {
		for u := range r.graph.Group(v) {
			if r.cells.at[u].member {
				break
			}
			r.cells.at[u].member = r.live.Labels[u] != sssp.Excluded && r.cells.at[u].cell == r.cells.at[v].cell
		}
	}
	for _, v := range r.near {
		r.band[v] = sssp.Excluded
	}
	return err
}

// findBorders makes a start of each vertex within reach of a border that lies on
// one of its own edges.
func (r *refiner) findBorders(ctx context.Context, reach float64) error {
	crossing := r.live
	if r.border > 0 {
		crossing.MaxLength = new(min(r.longest, reach/r.border))
	}
	b := &borders{at: r.cells.at, share: r.border, starts: r.starts[:0], index: r.band}
	err := r.graph.Scan(ctx, &crossing, r.active, b)
	r.starts = b.starts
	for _, start := range r.starts {
		r.band[start.Vertex] = sssp.Excluded
	}
	return err
}

// adoptCells turns the cells' members into clusters. It reports whether a cell
// had to be dissolved for its diameter.
func (r *refiner) adoptCells() (dissolved bool) {
	dissolved = r.cells.support(r.bound, r.Decomposition)
	r.active = slices.DeleteFunc(r.active, func(v uint32) bool {
		done := r.cells.at[v].member
		if done {
			r.live.Labels[v] = sssp.Excluded
		}
		return done
	})
	return dissolved
}

// spanComponents makes one cell of each component.
func (r *refiner) spanComponents(ctx context.Context) error {
	seed := r.random.Uint64()
	roots := r.band // by component
	for _, v := range r.active {
		if root := &roots[r.graph.Component(v)]; *root == sssp.Excluded || r.isBetterRoot(v, *root, seed) {
			*root = v
		}
	}
	// One search does it, unless the oracle has run out of passes. Then those that
	// it missed go on their own.
	for _, starts := range []*[]uint32{new(slices.DeleteFunc(roots, func(v uint32) bool { return v == sssp.Excluded })), &r.active} {
		r.starts = r.starts[:0]
		if len(r.active) == 0 {
			break
		}
		for _, v := range *starts {
			r.starts = append(r.starts, sssp.Start{Vertex: v})
		}
		if err := r.graph.Focus(ctx, nil); err != nil {
			return err
		}
		forest, err := r.graph.Explore(ctx, sssp.Search{Starts: r.starts, Epsilon: 1, Radius: math.Inf(1), Within: &sssp.Subgraph{Labels: r.live.Labels}})
		if err != nil {
			return err
		}
		r.cells.take(forest)
		r.adoptCells()
	}
	return nil
}

// isBetterRoot draws lots. In a small world, the tree from a hub is much the shallowest, so a higher
// degree wins where the edges are at hand.
func (r *refiner) isBetterRoot(u, v uint32, seed uint64) bool {
	if held, ok := r.graph.Oracle.(*sssp.Memory); ok {
		ours, theirs := held.Arcs(u), held.Arcs(v)
		if more := len(ours[0]) + len(ours[1]) - len(theirs[0]) - len(theirs[1]); more != 0 {
			return more > 0
		}
	}
	return r.uniform(u, seed) < r.uniform(v, seed)
}
