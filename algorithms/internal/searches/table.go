package searches

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"streamrun/algorithms/internal/core"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A table is the [core.Kernel] of the searches that share their passes.
type table struct {
	Options
	graph    *core.Graph
	vertices int
	directed bool
	blocks   []*block
	// lengthsTie says that an edge without slack may well not be the last of any path.
	// That shows in the sketch's lengths, or else in strays, which counts the edges that were found not to be.
	lengthsTie bool
	strays     int64
	// isBegun says that the first Solve is over, and winds that sweeps have given up on some block.
	isBegun bool
	winds   atomic.Bool

	// trees has the last edges of all paths. Where one search's best edge is not in the sketch, another
	// from a similar direction often has it. Since they were listed, so many edges have improved a block.
	trees       *sketch.Sketch
	improved    int64
	areTreesOld bool
}

// newTable takes the starts and the aims in the graph's local numbers. Each block has so many cells per vertex.
func newTable(g *core.Graph, starts [][]uint32, width int, options Options) *table {
	t := &table{
		Options: options, graph: g, vertices: g.Vertices().Len(), blocks: make([]*block, (len(starts)+Lanes-1)/Lanes),
		directed: g.Options().Directed, trees: sketch.New(g.Options().Directed, nil), areTreesOld: true,
	}
	bulk.Tasks(g.Engine().Workers(), len(t.blocks), func(_, i int) {
		first, end := i*Lanes, min((i+1)*Lanes, len(starts))
		b := newBlock(t.vertices, width)
		b.configure(options)
		for lane, vertices := range starts[first:end] {
			b.start(lane, vertices)
		}
		if options.Aims != nil {
			b.aims = options.Aims[first:end]
		}
		t.blocks[i] = b
	})
	mayMeetTies := g.LengthsTie() || g.Sketch().Empty()
	t.blocks[0].hasLandmark = options.Aims != nil && mayMeetTies
	return t
}

func (t *table) openBlocks() []*block {
	return slices.DeleteFunc(slices.Clone(t.blocks), func(b *block) bool { return b.open == 0 })
}

// Solve implements [core.Kernel]. Each worker sweeps whole blocks, and a queue finishes what they leave.
func (t *table) Solve(ctx context.Context, g *core.Graph) error {
	held, blocks := g.Held(), t.openBlocks()
	if t.isBegun {
		t.refreshTrees()
		t.narrow()
		held = append(held, t.trees)
	}
	if blocks[0].width == Lanes {
		t.sweep(ctx, held, blocks)
	}
	const allLanes = math.MaxUint8
	t.repair(ctx, held, blocks, allLanes)
	t.isBegun = true
	if ctx.Err() == nil && g.Whole() {
		for _, b := range blocks {
			b.open = 0
		}
	}
	return ctx.Err()
}

func (t *table) sweep(ctx context.Context, held []*sketch.Sketch, blocks []*block) {
	if !t.isBegun { // the first sweep needs distances to go by
		const firstLane = 1
		t.repair(ctx, held, blocks, firstLane)
	}
	sweepers := make([]*sweeper, t.graph.Workers(len(blocks), runnerBytes))
	for worker := range sweepers {
		sweepers[worker] = newSweeper(t.vertices, held)
		defer sweepers[worker].release()
	}
	bulk.Tasks(len(sweepers), len(blocks), func(worker, i int) {
		guide, isPending := blocks[i].busiestLane()
		if !t.isBegun {
			guide = 0
		}
		if isPending && !sweepers[worker].settle(ctx, blocks[i], guide) {
			t.winds.Store(true)
		}
	})
}

// refreshTrees lists the last edges again, unless the last list will do.
func (t *table) refreshTrees() {
	const staleShare = 32 // so few paths cannot hold up many others, and the sketch has kept the edges that they came by
	if t.areTreesOld || t.improved > int64(t.vertices/staleShare) || !t.graph.Sketch().Partial() {
		t.trees.Rebuild(t.vertices, t.graph.Engine().Workers(), t.listLastEdges)
		t.areTreesOld = false
		t.improved = 0
	}
}

func (t *table) narrow() {
	for _, b := range t.blocks {
		b.narrow()
	}
}

// repair settles some lanes of each block with a queue.
func (t *table) repair(ctx context.Context, held []*sketch.Sketch, blocks []*block, lanes uint8) {
	var tasks []Search
	for _, b := range blocks {
		pending := b.pendingLanes() & lanes
		for lane := range Lanes {
			if pending&(1<<lane) != 0 {
				tasks = append(tasks, Search{block: b, lane: lane})
			}
		}
	}
	runners := make([]*runner, t.graph.Workers(len(tasks), runnerBytes))
	bulk.Tasks(len(runners), len(tasks), func(worker, i int) {
		if runners[worker] == nil {
			runners[worker] = newRunner(t.vertices, held, t.Options)
		}
		_ = runners[worker].repair(ctx, tasks[i].block, tasks[i].lane) // Solve looks at the context
	})
	for _, r := range runners {
		if r != nil {
			r.release()
		}
	}
	for _, b := range blocks {
		b.clearPending(lanes)
	}
}

// listLastEdges appends the last edges of the paths to some vertices, each once per vertex.
func (t *table) listLastEdges(edges []sketch.Edge, lo, hi uint32) []sketch.Edge {
	// This remembers a vertex's parents by a hash. Where two share a place, one may be listed again, which does no harm.
	var listed [256]uint64
	count := len(edges)
	edges = bulk.Resize(edges, count+int(hi-lo)*Lanes*len(t.blocks))
	for v := lo; v < hi; v++ {
		for _, b := range t.blocks {
			links, lengths := b.links[b.cell(v, 0):][:b.width], b.length[b.cell(v, 0):][:b.width]
			for lane, l := range links {
				parent := l.parent()
				place, ends := &listed[parent*0x9e3779b1>>24], uint64(parent)<<32|uint64(v)
				edges[count] = sketch.Edge{From: parent, To: v, Length: lengths[lane]}
				count += bulk.One(*place != ends) & bulk.One(parent != stream.NoVertex)
				*place = ends
			}
		}
	}
	return edges[:count]
}

// Certified serves package core.
func (t *table) Certified() bool { return len(t.openBlocks()) == 0 }

// BeginPass serves package core.
func (t *table) BeginPass() {
	t.narrow()
	t.lengthsTie = t.lengthsTie || t.graph.LengthsTie()
}

// EndPass serves package core.
func (t *table) EndPass() {
	for _, b := range t.openBlocks() {
		b.endPass()
	}
	// Where one tight edge in so many vertices is on no path, they are no accident of rounding or of repeated edges.
	const accidentShare = 64
	t.lengthsTie = t.lengthsTie || t.strays*tightPerLook > int64(t.vertices/accidentShare)
	t.strays = 0
}

// IsStale serves package core.
func (t *table) IsStale(v uint32) bool {
	return slices.ContainsFunc(t.blocks, func(b *block) bool { return b.changed[v] != 0 })
}

// MeetsTies serves package core.
func (t *table) MeetsTies() bool { return t.lengthsTie }

// Landmark serves package core.
func (t *table) Landmark(v uint32) float64 { return t.blocks[0].distance[t.blocks[0].cell(v, 0)] }

// bequeath puts the last edges of so many searches into the sketch, which the passes have kept free of them.
// Whatever searches it next will need them. The first search comes first, and keeps it connected.
func (t *table) bequeath(count int) {
	s := t.graph.Sketch()
	if count <= 0 || t.graph.Whole() || !s.Partial() {
		return
	}
	bulk.Parallel(t.graph.Engine().Workers(), t.vertices, func(lo, hi int) {
		for v := uint32(lo); v < uint32(hi); v++ {
			for i := range count {
				b, belowAnySlack := t.blocks[i/Lanes], sketch.ScoreOf(-1-1/float64(2+i))
				cell := b.cell(v, i%Lanes)
				if parent := b.links[cell].parent(); parent != stream.NoVertex && s.Wants(v, belowAnySlack) {
					s.Offer(parent, v, b.length[cell], belowAnySlack)
				}
			}
		}
	})
	s.Commit()
}

func (t *table) release() {
	t.trees.Release()
	for _, b := range t.blocks {
		b.release()
	}
}
