// Package searches runs many exact shortest-path searches at once, in about the passes of one.
//
// Reading and numbering an edge costs more than testing it. So a vertex's distances lie side
// by side, each pass tests all of them, and all searches share one sketch. Each search also
// remembers the last edge of every path, as part of its answer. An improvement thus reaches the
// vertices behind it even where the sketch has no room for that search's edges.
package searches

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/sketch"
	"streamrun/stream"
)

const (
	// Width is the most searches in one [Table], which has a bit for each.
	Width = 32
	// CellBytes is a search's memory per vertex: its cell, and its tree's edge as listed and as indexed.
	CellBytes = 24 + 16 + 28
	// workerBytes is that of a worker in memory: a copy of one search, and the queue.
	workerBytes = 8 + 16 + 4 + queue.BytesPerVertex
	// BytesPerVertex is what to reserve for the first search. It includes two workers and the sketch.
	BytesPerVertex = CellBytes + 8 + 2*workerBytes + 24 + 32
)

var unreached = math.Inf(1)

// Options configures [Run].
type Options struct {
	// Purpose is logged with the passes.
	Purpose string
	// FewestHops chooses, among the shortest paths, one with the fewest edges.
	FewestHops bool
	// Aims, if set, has one for each search. They do not go with FewestHops or with a cluster.
	Aims []Aim
	// MostTogether, if above 0, limits the searches that share passes where memory is not capped.
	MostTogether int
}

// A Search is one column of a table.
type Search struct {
	table  *Table
	column int
}

func (s Search) cell(v uint32) int { return int(v)*s.table.width + s.column }

// Distance returns the length of a real path from the nearest start, or +Inf.
func (s Search) Distance(v uint32) float64 { return s.table.distance[s.cell(v)] }

// Parent returns the vertex before v on that path, or [stream.NoVertex].
func (s Search) Parent(v uint32) uint32 { return link(s.table.links[s.cell(v)]).parent() }

// Hops returns the number of edges on that path.
func (s Search) Hops(v uint32) uint32 { return link(s.table.links[s.cell(v)]).hops() }

// Length returns the length of the edge from v's parent.
func (s Search) Length(v uint32) float64 { return s.table.length[s.cell(v)] }

// Certified reports whether all the paths are the shortest, or those to any targets are short enough.
func (s Search) Certified() bool { return s.table.open&(1<<s.column) == 0 }

// Run takes a search from each set of starts, and passes them to visit in order. They share
// passes as far as memory allows. A search is valid until visit returns.
//
// If the passes run out, Run still visits every search, and then fails with
// [passes.ErrPassLimit]. After any other error it stops.
func Run(ctx context.Context, g *loop.Graph, starts [][]uint32, options Options, visit func(i int, s Search) error) error {
	var outOfPasses error
	together := Together(g)
	if _, capped := g.Engine().Budget().Spare(); !capped && options.MostTogether > 0 {
		together = min(together, options.MostTogether)
	}
	for first := 0; first < len(starts); first += together {
		var tables []*Table
		var kernels []loop.Kernel
		end := min(first+together, len(starts))
		for lo := first; lo < end; lo += Width {
			hi := min(lo+Width, end)
			t := newTable(g, starts[lo:hi], options.FewestHops)
			if options.Aims != nil {
				t.takeAims(g, options.Aims[lo:hi])
			}
			tables = append(tables, t)
			kernels = append(kernels, t)
		}
		err := g.SolveStored(ctx, "many searches", options.Purpose, kernels...)
		if loop.BestSoFar(err) != nil {
			return err
		}
		if err != nil {
			outOfPasses = err
		}
		for i, t := range tables {
			for column := range t.width {
				if err := visit(first+i*Width+column, Search{t, column}); err != nil {
					return err
				}
			}
			t.bequeath(g)
			t.release()
		}
	}
	return outOfPasses
}

// Together returns how many searches [Run] lets share their passes.
func Together(g *loop.Graph) int {
	together, budget := g.Together(CellBytes), g.Engine().Budget()
	// Without a cap, even a large graph gets one full table, if that leaves half the machine free.
	_, capped := budget.Spare()
	if !capped && !g.Whole() && budget.Afford("the searches", 2*Width*CellBytes*float64(g.Vertices().Len())) == nil {
		return max(together, Width)
	}
	return together
}

// From returns the starts of one search from each of some vertices.
func From(vertices []uint32) [][]uint32 { return slices.Collect(slices.Chunk(vertices, 1)) }

// A link is a path's last vertex but one, and its number of edges. They share a word so
// that a pass can read both without a lock.
type link uint64

func newLink(parent, hops uint32) link { return link(parent)<<32 | link(hops) }
func (l link) parent() uint32          { return uint32(l >> 32) }
func (l link) hops() uint32            { return uint32(l) }

// A Table is the [loop.Kernel] of up to [Width] searches, with a row per vertex.
type Table struct {
	width, workers       int
	directed, fewestHops bool

	distance []float64
	links    []uint64
	length   []float64 // of the last edge

	// These have a bit per search.
	open    uint32   // not certified
	changed []uint32 // per vertex, since the last pass began

	aiming
	locks bulk.Locks
}

func newTable(g *loop.Graph, starts [][]uint32, fewestHops bool) *Table {
	t := &Table{width: len(starts), workers: g.Engine().Workers(), directed: g.Options().Directed, fewestHops: fewestHops, open: 1<<len(starts) - 1}
	t.allocate(g.Vertices().Len())
	for column, vertices := range starts {
		for _, v := range vertices {
			t.distance[int(v)*t.width+column] = 0
			t.changed[v] |= 1 << column
		}
	}
	return t
}

func (t *Table) allocate(n int) {
	t.distance = bulk.Filled(n*t.width, unreached)
	t.links = bulk.Filled(n*t.width, uint64(newLink(stream.NoVertex, 0)))
	t.length = bulk.Make[float64](n * t.width)
	t.changed = bulk.Make[uint32](n)
}

// beats reports whether a path is better than the one known.
func (t *Table) beats(distance float64, hops uint32, known float64, knownHops uint32) bool {
	return distance < known || t.fewestHops && distance == known && hops < knownHops
}

// Certified implements [loop.Kernel].
func (t *Table) Certified() bool { return t.open == 0 }

// Landmark serves package loop.
func (t *Table) Landmark(v uint32) float64 { return t.distance[int(v)*t.width] }

// State implements [loop.Kernel].
func (t *Table) State() state.State {
	return state.Of(&t.distance, &t.links, &t.length, &t.open, &t.changed)
}

// bequeath puts the trees' edges into the sketch, which the passes have kept free of them.
// Whatever searches it next will need them. The first tree comes first, and keeps it connected.
func (t *Table) bequeath(g *loop.Graph) {
	if g.Whole() || !g.Sketch().Partial() {
		return
	}
	bulk.Parallel(g.Engine().Workers(), len(t.changed), func(lo, hi int) {
		for cell := lo * t.width; cell < hi*t.width; cell++ {
			if parent := link(t.links[cell]).parent(); parent != stream.NoVertex {
				belowAnySlack := -1 - 1/float64(2+cell%t.width)
				g.Sketch().Offer(parent, uint32(cell/t.width), t.length[cell], sketch.ScoreOf(belowAnySlack))
			}
		}
	})
	g.Sketch().Commit()
}

func (t *Table) release() {
	bulk.Release(t.distance)
	bulk.Release(t.links)
	bulk.Release(t.length)
}
