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
	vertices *stream.Vertices
	sketch   *sketch.Sketch
	forest   Forest
	queue    *queue.Queue
	starts   startQueue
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
	if n := m.vertices.Len(); m.queue == nil {
		*f = Forest{make([]uint32, 0, n), bulk.Filled(n, unreached), bulk.Make[uint32](n), bulk.Make[float64](n)}
		m.queue = queue.New(n)
	}
	for _, v := range f.Order {
		f.Distance[v] = unreached
	}
	f.Order = f.Order[:0]
}

// Explore implements [Oracle] with Dijkstra's algorithm.
func (m *Memory) Explore(ctx context.Context, search Search) (*Forest, error) {
	m.reset()
	f, q := &m.forest, m.queue
	m.starts.fill(search.Starts, search.Radius)
	for !q.Empty() || !m.starts.empty() {
		if len(f.Order)%(1<<16) == 0 && ctx.Err() != nil {
			m.queue = nil
			return nil, ctx.Err()
		}
		if q.Empty() || m.starts.lowerBound() <= q.Least() {
			for _, start := range m.starts.take() {
				if v := start.Vertex; start.Offset < f.Distance[v] {
					f.Distance[v], f.Parent[v], f.Length[v] = start.Offset, stream.NoVertex, 0
					q.Push(v, start.Offset)
				}
			}
			continue
		}
		u, du := q.Pop()
		f.Order = append(f.Order, u)
		for _, arcs := range m.sketch.Arcs(u) {
			for i := range arcs {
				v, length := arcs[i].To, arcs[i].Length()
				if d := du + length; d <= search.Radius && d < f.Distance[v] && search.Within.contains(u, v, length) {
					f.Distance[v], f.Parent[v], f.Length[v] = d, u, length
					q.Push(v, d)
				}
			}
		}
	}
	return f, nil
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
		b.Src, b.Dst, b.Length = b.Src[:0], b.Dst[:0], b.Length[:0]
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
		if visit(b); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// A startQueue releases starts in rough order of offset. Where every vertex is a
// start, most are reached before their turn and never enter the heap.
type startQueue struct {
	sorted []Start
	ends   []int     // of each remaining bucket, in sorted
	lowest []float64 // each remaining bucket's least offset
	taken  int
}

func (s *startQueue) fill(starts []Start, radius float64) {
	buckets := 1 + min(len(starts)/64, 1<<10)
	highest := 0.0
	for _, start := range starts {
		highest = max(highest, min(start.Offset, radius))
	}
	bucketOf := func(start Start) int {
		if highest == 0 {
			return 0
		}
		return int(start.Offset / highest * float64(buckets-1))
	}
	s.ends, s.lowest, s.taken = make([]int, buckets+1), bulk.Filled(buckets, unreached), 0
	for _, start := range starts {
		if start.Offset <= radius {
			b := bucketOf(start)
			s.ends[b+1]++
			s.lowest[b] = min(s.lowest[b], start.Offset)
		}
	}
	for b := range buckets {
		s.ends[b+1] += s.ends[b]
	}
	s.sorted = bulk.Resize(s.sorted, s.ends[buckets])
	for _, start := range starts {
		if start.Offset <= radius {
			b := bucketOf(start)
			s.sorted[s.ends[b]] = start
			s.ends[b]++
		}
	}
	s.skipEmpty()
}

func (s *startQueue) skipEmpty() {
	for len(s.lowest) > 0 && s.ends[0] == s.taken {
		s.ends, s.lowest = s.ends[1:], s.lowest[1:]
	}
}

func (s *startQueue) empty() bool { return len(s.lowest) == 0 }

func (s *startQueue) lowerBound() float64 {
	if s.empty() {
		return unreached
	}
	return s.lowest[0]
}

// take returns the next bucket.
func (s *startQueue) take() []Start {
	bucket := s.sorted[s.taken:s.ends[0]]
	s.taken = s.ends[0]
	s.skipEmpty()
	return bucket
}
