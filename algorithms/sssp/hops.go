package sssp

import (
	"context"
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Once the distances are exact, the shortest paths are those along the tight edges, which have no slack.
// The fewest hops are thus a second search, on those edges alone and with lengths of 1.

// hopCount is that search, and the fold that lists the tight edges.
type hopCount struct {
	*search
	hops []float64

	mu    sync.Mutex
	tight stream.Batch
	// overflowed says that the tight edges did not all fit, and isBeaten that one of them saves hops.
	overflowed, isBeaten bool
}

func (s *search) withFewestHops(ctx context.Context) (*Result, error) {
	s.releaseHelpers()
	h := &hopCount{search: s, hops: dijkstra.Unreached(len(s.paths.distance))}
	defer bulk.Release(h.hops)
	h.countAlongParents()
	if s.ratio == 1 {
		if err := loop.BestSoFar(h.minimize(ctx)); err != nil {
			return nil, err
		}
	}
	result := s.result()
	result.Hops = make([]uint32, len(h.hops))
	for v, hops := range h.hops {
		if hops < unreached {
			result.Hops[v] = uint32(hops)
		}
	}
	return result, nil
}

func (h *hopCount) countAlongParents() {
	h.paths.eachAfterItsParent(func(v uint32) {
		h.hops[v] = 0
		if parent := h.paths.parent[v]; parent != stream.NoVertex {
			h.hops[v] = h.hops[parent] + 1
		}
	})
}

func (h *hopCount) minimize(ctx context.Context) error {
	if h.sketch.Complete() {
		return h.settle(ctx, h.sketch)
	}
	h.Release()
	if isDone, err := h.hasOnlyLongestEdges(ctx); isDone || err != nil {
		return err
	}
	n := len(h.hops)
	h.tight = collect.Room(h.engine.Budget().WorkingLimit(n))
	err := h.engine.Run(ctx, "list tight edges", h)
	h.engine.Budget().Held(len(h.tight.Length), 0)
	if err == nil && h.isBeaten && !h.overflowed {
		tight := sketch.OfDirected(n, h.tight)
		defer tight.Release()
		err = h.settle(ctx, tight)
	}
	collect.Release(h.tight)
	if err == nil && h.isBeaten && h.overflowed {
		return h.searchOnStream(ctx)
	}
	return err
}

// hasOnlyLongestEdges reports whether no edge is longer than any on the paths, so that none can save a hop. That is so
// where all lengths are equal. Half the edges may then be tight, and looking only at the lengths is several times quicker.
func (h *hopCount) hasOnlyLongestEdges(ctx context.Context) (bool, error) {
	shortest, longest := unreached, 0.0
	for v, parent := range h.paths.parent {
		if parent != stream.NoVertex {
			shortest = min(shortest, h.paths.length[v])
			longest = max(longest, h.paths.length[v])
		}
	}
	if shortest != longest || longest == 0 {
		return false, nil
	}
	f := &longerEdges{than: longest}
	err := h.engine.Run(ctx, "compare lengths", f)
	return !f.exist, err
}

// longerEdges is the fold that looks for an edge above some length.
type longerEdges struct {
	than  float64
	exist bool
}

func (f *longerEdges) Fork() stream.Partial {
	exist := false
	look := func(lengths []float64) {
		exist = exist || slices.ContainsFunc(lengths, func(length float64) bool { return length > f.than })
	}
	return stream.Partial{
		Sift:  func(rows *stream.Rows) *stream.Rows { look(rows.Length); return new(stream.Rows) },
		Add:   func(b stream.Batch) error { look(b.Length); return nil },
		Merge: func() { f.exist = f.exist || exist },
	}
}

func (h *hopCount) isTight(u, v uint32, length float64) bool {
	distance := h.paths.distance
	return distance[u]+length == distance[v] && distance[v] < unreached && u != v
}

// appendTight appends each edge in the directions in which it is tight.
func (h *hopCount) appendTight(b stream.Batch, tight *stream.Batch) {
	for i, length := range b.Length {
		u, v := b.Src[i], b.Dst[i]
		if h.isTight(u, v, length) {
			tight.Append(u, v, length)
		}
		if !h.options.Directed && h.isTight(v, u, length) {
			tight.Append(v, u, length)
		}
	}
}

// Fork implements [stream.Fold].
func (h *hopCount) Fork() stream.Partial {
	const anySlack = math.SmallestNonzeroFloat64
	quantized := sketch.Quantize(h.engine.Vertices(), h.paths.distance, false)
	var filter sketch.Filter
	var tight stream.Batch
	sift := func(rows *stream.Rows) *stream.Rows { return filter.Rows(quantized, rows, anySlack) }
	return stream.Partial{Sift: sift, Add: func(b stream.Batch) error {
		tight.Reset()
		h.appendTight(filter.Batch(quantized, b, anySlack), &tight)
		h.mu.Lock()
		defer h.mu.Unlock()
		for i, u := range tight.Src {
			h.isBeaten = h.isBeaten || h.hops[u]+1 < h.hops[tight.Dst[i]]
			h.overflowed = h.overflowed || len(h.tight.Length) == cap(h.tight.Length)
			if !h.overflowed {
				h.tight.Append(u, tight.Dst[i], tight.Length[i])
			}
		}
		return nil
	}}
}

// settle lowers the hops along some edges, which include all the tight ones.
func (h *hopCount) settle(ctx context.Context, edges *sketch.Sketch) error {
	solver := dijkstra.New(h.hops, edges)
	defer solver.Release()
	solver.Take = func(st dijkstra.Step) bool {
		h.paths.parent[st.To] = st.From
		return true
	}
	solver.Steps = func(steps []dijkstra.Step, u uint32) []dijkstra.Step {
		for _, arcs := range edges.Arcs(u) {
			for i := range arcs {
				if h.isTight(u, arcs[i].To, arcs[i].Length()) {
					steps = append(steps, dijkstra.Step{From: u, To: arcs[i].To, Value: h.hops[u] + 1})
				}
			}
		}
		return steps
	}
	var steps []dijkstra.Step
	for u := range uint32(len(h.hops)) {
		steps = solver.Steps(steps[:0], u)
		for _, st := range steps {
			solver.Offer(st)
		}
	}
	return solver.Run(ctx)
}

// searchOnStream serves a graph with more tight edges than fit.
func (h *hopCount) searchOnStream(ctx context.Context) error {
	engine := h.engine.Derive(func(b stream.Batch, tight *stream.Batch) {
		h.appendTight(b, tight)
		for i := range tight.Length {
			tight.Length[i] = 1
		}
	})
	solver := NewSolver(engine, Options{Directed: true, Method: Sketch})
	defer solver.Release()
	fewest, err := solver.Solve(ctx, Query{Sources: h.Sources})
	if err == nil && fewest.Ratio == 1 {
		copy(h.hops, fewest.Distance)
		copy(h.paths.parent, fewest.Parent)
	}
	return err
}
