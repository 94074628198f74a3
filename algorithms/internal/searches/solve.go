package searches

import (
	"context"
	"slices"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Solve implements [loop.Kernel]. Each worker takes one search at a time.
func (t *Table) Solve(ctx context.Context, g *loop.Graph) error {
	held := g.Held()
	if !g.Whole() {
		trees := t.trees()
		defer trees.Release()
		held = append(held, trees)
	}
	var claimed atomic.Int64
	bulk.Each(g.Workers(t.width, workerBytes), func(int) {
		d := newDijkstra(t, held)
		defer d.release()
		for column := int(claimed.Add(1)) - 1; column < t.width; column = int(claimed.Add(1)) - 1 {
			if t.open&(1<<column) != 0 {
				d.repair(ctx, column)
			}
		}
	})
	if g.Whole() && ctx.Err() == nil {
		t.open = 0
	}
	return ctx.Err()
}

// trees returns the last edges of all paths, each once per vertex. Where one search's best edge
// is not in the sketch, another from a similar direction often has it.
func (t *Table) trees() *sketch.Sketch {
	return collect.Listed(len(t.changed), len(t.links), t.directed, t.listLastEdges)
}

func (t *Table) listLastEdges(edges *stream.Batch) {
	for v := range uint32(len(t.changed)) {
		first := len(edges.Src)
		for cell := int(v) * t.width; cell < int(v+1)*t.width; cell++ {
			parent := link(t.links[cell]).parent()
			if parent != stream.NoVertex && !slices.Contains(edges.Src[first:], parent) {
				edges.Append(parent, v, t.length[cell])
			}
		}
	}
}

// A dijkstra works on a compact copy of one search, which suits the cache better than its column.
type dijkstra struct {
	table *Table
	held  []*sketch.Sketch
	queue *queue.Queue

	column   int
	distance []float64
	ends     []end
	improved []uint32

	aim     *Aim
	pending []uint32 // the targets that may yet come closer
}

// An end is the last edge of a path.
type end struct {
	link
	// length is negative until the path improves.
	length float64
}

func newDijkstra(t *Table, held []*sketch.Sketch) *dijkstra {
	n := len(t.changed)
	return &dijkstra{
		table: t, held: held, queue: queue.New(n), distance: bulk.Make[float64](n),
		ends: bulk.Make[end](n),
	}
}

// repair searches on from the vertices that the last pass has improved.
func (d *dijkstra) repair(ctx context.Context, column int) {
	d.load(column)
	var batch []uint32
	var steps []sketch.Edge
	for batches := 0; !d.queue.Empty() && !d.hasArrived(); batches++ {
		if batches%(1<<10) == 0 && ctx.Err() != nil {
			return
		}
		batch = d.queue.PopSome(batch)
		steps = d.stepsFrom(batch, steps[:0])
		for _, st := range steps {
			d.take(st)
		}
	}
	d.queue.Clear()
	d.store()
}

func (d *dijkstra) load(column int) {
	t := d.table
	d.column = column
	d.aim = t.aim(column)
	if d.aim != nil {
		d.pending = d.aim.Targets
	}
	for v := range uint32(len(d.distance)) {
		cell := int(v)*t.width + column
		l := link(t.links[cell])
		d.distance[v] = t.distance[cell]
		d.ends[v] = end{l, -1}
		if atomic.LoadUint32(&t.changed[v])&(1<<column) != 0 {
			d.queue.Push(v, d.aim.estimate(v, d.distance[v]))
		}
	}
}

// stepsFrom lists the steps from some vertices that may beat the paths known.
// Working in stages lets the cache misses of each stage overlap.
func (d *dijkstra) stepsFrom(batch []uint32, steps []sketch.Edge) []sketch.Edge {
	distance, takesTies := d.distance, bulk.One(d.table.fewestHops)
	for _, edges := range d.held {
		edges.Prefetch(batch)
	}
	for _, u := range batch {
		du := distance[u]
		for _, edges := range d.held {
			for _, arcs := range edges.Arcs(u) {
				count := len(steps)
				steps = bulk.Resize(steps, count+len(arcs))
				for i := range arcs {
					v, length := arcs[i].To, arcs[i].Length()
					steps[count] = sketch.Edge{From: u, To: v, Length: length}
					count += bulk.One(du+length < distance[v]) | bulk.One(du+length == distance[v])&takesTies
				}
				steps = steps[:count]
			}
		}
	}
	return steps
}

func (d *dijkstra) take(st sketch.Edge) {
	v, distance := st.To, d.distance[st.From]+st.Length
	if distance > d.distance[v] {
		return
	}
	hops := d.ends[st.From].hops() + 1
	if !d.table.beats(distance, hops, d.distance[v], d.ends[v].hops()) {
		return
	}
	if d.ends[v].length < 0 {
		d.improved = append(d.improved, v)
	}
	d.distance[v], d.ends[v] = distance, end{newLink(st.From, hops), st.Length}
	d.queue.Push(v, d.aim.estimate(v, distance))
}

func (d *dijkstra) store() {
	t := d.table
	for _, v := range d.improved {
		cell := int(v)*t.width + d.column
		t.distance[cell], t.links[cell], t.length[cell] = d.distance[v], uint64(d.ends[v].link), d.ends[v].length
		atomic.OrUint32(&t.changed[v], 1<<d.column)
	}
	d.improved = d.improved[:0]
}

func (d *dijkstra) release() {
	d.queue.Release()
	bulk.Release(d.distance)
	bulk.Release(d.ends)
	bulk.Release(d.improved)
}
