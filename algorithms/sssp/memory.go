package sssp

import (
	"cmp"
	"context"

	"streamrun/algorithms/internal/dijkstra"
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
			e.settled = e.settled[:0]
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
		if m.explorers[worker] == nil {
			m.explorers[worker] = newExplorer(m)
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
	solver *dijkstra.Solver
	within *Subgraph
	starts startQueue
	// settled has the vertices in the order of their turns.
	settled []uint32
}

func newExplorer(m *Memory) *explorer {
	e := &explorer{Memory: m, solver: dijkstra.New(m.forest.Distance), settled: make([]uint32, 0, m.vertices.Len())}
	e.solver.Steps = e.stepsFrom
	e.solver.Take = func(step dijkstra.Step) bool {
		m.forest.Parent[step.To] = step.From
		m.forest.Length[step.To] = step.Length
		return true
	}
	return e
}

// explore returns the vertices that it reaches, each after its parent.
func (e *explorer) explore(ctx context.Context, search Search, starts []Start) []uint32 {
	first := len(e.settled)
	e.within = search.Within
	e.solver.Limit = search.Radius
	e.starts.fill(starts, search.Radius)
	for !e.starts.empty() {
		for _, start := range e.starts.take() {
			e.solver.Offer(dijkstra.Step{From: stream.NoVertex, To: start.Vertex, Value: start.Offset})
		}
		if e.solver.RunBelow(ctx, e.starts.lowerBound()) != nil {
			break
		}
	}
	return e.settled[first:]
}

func (e *explorer) stepsFrom(steps []dijkstra.Step, u uint32) []dijkstra.Step {
	e.settled = append(e.settled, u)
	distance := e.forest.Distance
	for _, arcs := range e.sketch.Arcs(u) {
		for i := range arcs {
			v, length := arcs[i].To, arcs[i].Length()
			// The label comes before v's distance, which may be another worker's.
			if d := distance[u] + length; e.within.contains(u, v, length) && d < distance[v] {
				steps = append(steps, dijkstra.Step{From: u, To: v, Length: length, Value: d})
			}
		}
	}
	return steps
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
