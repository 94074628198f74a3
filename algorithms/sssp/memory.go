package sssp

import (
	"cmp"
	"context"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Memory is an exact [Oracle] over edges that are all in memory. A call costs in
// proportion to the part of the graph that it touches.
type Memory struct {
	// Workers is how many goroutines may share a search that has labels; 0 means 1.
	Workers int

	vertices  *stream.Vertices
	sketch    *sketch.Sketch
	forest    Forest
	groups    startGroups
	explorers []*explorer // by worker
}

// NewMemory returns an oracle over undirected edges.
func NewMemory(vertices *stream.Vertices, edges stream.Batch) *Memory {
	return &Memory{vertices: vertices, sketch: sketch.Of(vertices.Len(), edges)}
}

// Vertices implements [Oracle].
func (m *Memory) Vertices() *stream.Vertices { return m.vertices }

// Arcs returns the edges at v, in two lists.
func (m *Memory) Arcs(v uint32) [2][]sketch.Arc { return m.sketch.Arcs(v) }

// Focus implements [Oracle].
func (*Memory) Focus(context.Context, *Subgraph) error { return nil }

func (m *Memory) reset() {
	f := &m.forest
	if n := m.vertices.Len(); m.explorers == nil {
		*f = Forest{make([]uint32, 0, n), bulk.Filled(n, unreached), bulk.Make[uint32](n), bulk.Make[float64](n)}
		m.explorers = make([]*explorer, max(1, min(m.Workers, maxExplorers)))
	}
	for _, v := range f.Order {
		f.Distance[v] = unreached
	}
	f.Order = f.Order[:0]
	for _, e := range m.explorers {
		if e != nil {
			e.reached = e.reached[:0]
		}
	}
}

// maxExplorers bounds the memory of the workers' queues. More would gain little, since the work
// between searches is not shared.
const maxExplorers = 4

// Explore implements [Oracle] with Dijkstra's algorithm.
func (m *Memory) Explore(ctx context.Context, search Search) (*Forest, error) {
	m.reset()
	groups := m.groups.divide(search)
	reached := make([][]uint32, len(groups))
	bulk.Tasks(len(m.explorers), len(groups), func(worker, group int) {
		if n := m.vertices.Len(); m.explorers[worker] == nil {
			m.explorers[worker] = &explorer{Memory: m, queue: queue.New(n), reached: make([]uint32, 0, n)}
		}
		reached[group] = m.explorers[worker].explore(ctx, search, groups[group])
	})
	if err := ctx.Err(); err != nil {
		m.explorers = nil
		return nil, err
	}
	for _, vertices := range reached {
		m.forest.Order = append(m.forest.Order, vertices...)
	}
	return &m.forest, nil
}

// An explorer is one worker of a search. It touches only vertices with the labels of its starts.
type explorer struct {
	*Memory
	queue   *queue.Queue
	starts  startQueue
	reached []uint32
}

// explore returns the vertices that it reaches, each after its parent.
func (e *explorer) explore(ctx context.Context, search Search, starts []Start) []uint32 {
	first := len(e.reached)
	e.starts.fill(starts, search.Radius)
	for !e.queue.Empty() || !e.starts.empty() {
		if len(e.reached)%(1<<12) == 0 && ctx.Err() != nil {
			break
		}
		if e.queue.Empty() || e.starts.lowerBound() <= e.queue.Least() {
			e.begin(e.starts.take())
			continue
		}
		u, distance := e.queue.Pop()
		e.reached = append(e.reached, u)
		e.relax(u, distance, &search)
	}
	return e.reached[first:]
}

func (e *explorer) begin(starts []Start) {
	f := &e.forest
	for _, start := range starts {
		if v := start.Vertex; start.Offset < f.Distance[v] {
			f.Distance[v] = start.Offset
			f.Parent[v] = stream.NoVertex
			f.Length[v] = 0
			e.queue.Push(v, start.Offset)
		}
	}
}

func (e *explorer) relax(u uint32, distance float64, search *Search) {
	f := &e.forest
	for _, arcs := range e.sketch.Arcs(u) {
		for i := range arcs {
			v, length := arcs[i].To, arcs[i].Length()
			// The label comes before v's distance, which may be another worker's.
			if d := distance + length; d <= search.Radius && search.Within.contains(u, v, length) && d < f.Distance[v] {
				f.Distance[v] = d
				f.Parent[v] = u
				f.Length[v] = length
				e.queue.Push(v, d)
			}
		}
	}
}

// Scan implements [Oracle].
func (m *Memory) Scan(ctx context.Context, within *Subgraph, vertices []uint32, fold stream.Fold) (err error) {
	partial := fold.Fork()
	stopped := m.Edges(ctx, within, vertices, func(b stream.Batch) {
		if err == nil {
			err = partial.Add(b)
		}
	})
	if err = cmp.Or(err, stopped); err == nil && partial.Merge != nil {
		partial.Merge()
	}
	return err
}

// Edges is [Memory.Scan] for a function.
func (m *Memory) Edges(ctx context.Context, within *Subgraph, vertices []uint32, visit func(stream.Batch)) error {
	b := stream.Batch{Vertices: m.vertices.Len()}
	count := len(vertices)
	if vertices == nil {
		count = b.Vertices
	}
	for i := 0; i < count; {
		b.Src = b.Src[:0]
		b.Dst = b.Dst[:0]
		b.Length = b.Length[:0]
		for ; i < count && len(b.Length) < stream.BatchSize; i++ {
			u := uint32(i)
			if vertices != nil {
				u = vertices[i]
			}
			for _, arcs := range m.sketch.Arcs(u) {
				for _, arc := range arcs {
					if u < arc.To && within.contains(u, arc.To, arc.Length()) {
						b.Src, b.Dst, b.Length = append(b.Src, u), append(b.Dst, arc.To), append(b.Length, arc.Length())
					}
				}
			}
		}
		visit(b)
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}
