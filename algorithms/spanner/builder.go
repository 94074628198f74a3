package spanner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A builder is the fold. Workers buffer the edges that the pivots know no path for. Merging a
// full buffer into the kept edges pauses them.
type builder struct {
	ctx     context.Context
	options Options
	budget  *passes.Budget
	to      []uint32

	mu sync.RWMutex
	greedy
	buffer []sketch.Edge
	// buffered counts the edges that were merged, apart from those that began the spanner.
	buffered int
	// read counts all edges, and forgiven is the work that lower stretches have cost.
	read, forgiven int
	// loosened is the factor that thinning the kept edges has cost.
	loosened float64
}

func newBuilder(ctx context.Context, engine *passes.Engine, options Options) *builder {
	b := &builder{ctx: ctx, options: options, budget: engine.Budget(), loosened: 1}
	b.workers, b.vertices = engine.Workers(), engine.Vertices().Len()
	b.searchers = make([]searcher, b.workers)
	b.Grow(b.vertices)
	b.kept.seed(options.Seeds, b.budget.WorkingLimit(b.vertices)/max(1, 2*b.vertices))
	if b.kept.size > 0 {
		b.refresh()
	}
	return b
}

// stretch only rises as vertices arrive, so it covers all earlier tests.
func (b *builder) stretch() float64 {
	// With no bound left to keep, only edges that join components are worth thinning all others again.
	if math.IsInf(b.loosened, 1) {
		const anyPath = 1e100
		return anyPath
	}
	return cmp.Or(b.options.Stretch, b.defaultStretch())
}

func (b *builder) defaultStretch() float64 { return max(1, 2*math.Log2(float64(b.vertices))) }

// pacedStretch first raises the stretch, if it may and the searches have used up their allowance.
func (b *builder) pacedStretch() float64 {
	const (
		perEdge   = 2       // arcs, which take about as long as reading the edge and asking the pivots
		perVertex = 64      // for the bridges, which must be learnt once
		always    = 1 << 24 // a fraction of a second
		step      = 1.25
	)
	overworked := b.work-b.forgiven > perEdge*b.read+perVertex*b.vertices+always
	if b.options.Hurry && overworked && b.stretch() < b.defaultStretch() {
		b.options.Stretch = min(step*b.options.Stretch, b.defaultStretch())
		b.forgiven = b.work - perEdge*b.read - always
	}
	return b.stretch()
}

func (b *builder) Grow(n int) { b.kept.grow(n) }

func (b *builder) Renumber(to []uint32) { b.to = to }

func (b *builder) Fork() stream.Partial {
	var unspanned []sketch.Edge
	return stream.Partial{Add: func(batch stream.Batch) error {
		unspanned = b.filter(&batch, unspanned[:0])
		return b.hold(unspanned, &batch)
	}}
}

func (b *builder) filter(batch *stream.Batch, unspanned []sketch.Edge) []sketch.Edge {
	b.mu.RLock()
	defer b.mu.RUnlock()
	stretch := b.stretch()
	for i := range batch.Length {
		if i+ahead < len(batch.Length) {
			b.pivots.prefetch(edgeOf(batch, i+ahead))
		}
		if e := edgeOf(batch, i); e.From != e.To && !b.pivots.joins(e, limitOf(e, stretch)) {
			unspanned = append(unspanned, e)
		}
	}
	return unspanned
}

func (b *builder) hold(edges []sketch.Edge, from *stream.Batch) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.vertices = max(b.vertices, from.Vertices)
	b.read += len(from.Length)
	for len(edges) > 0 {
		size := b.bufferSize()
		if size <= 0 && len(b.buffer) == 0 {
			return fmt.Errorf("%w of %d edges", ErrTooLarge, b.budget.EdgeLimit(b.vertices))
		}
		taken := min(max(0, size-len(b.buffer)), len(edges))
		b.buffer = bulk.Append(b.buffer, edges[:taken]...)
		b.budget.Held(b.kept.size+len(b.buffer), 0)
		edges = edges[taken:]
		if len(edges) == 0 {
			break
		}
		if err := b.merge(); err != nil {
			return err
		}
	}
	return nil
}

// bufferSize is as large as may be for the first edges, so that the spanner begins with the
// shortest of many. After that it starts small and doubles: the pivots learn the
// most from the first few edges that they miss.
func (b *builder) bufferSize() int {
	size := min(b.budget.WorkingLimit(b.vertices), b.budget.EdgeLimit(b.vertices)-b.kept.size)
	if b.kept.size == 0 {
		return size
	}
	return min(size, b.vertices/4+b.buffered+1)
}

// merge empties the buffer into the kept edges, and makes room for the next.
func (b *builder) merge() error {
	if b.kept.size > 0 {
		b.buffered += len(b.buffer)
	}
	err := b.take(b.ctx, b.buffer, b.pacedStretch)
	b.buffer = b.buffer[:0]

	// Thinning the kept edges again multiplies the stretch. It ends, at worst, with
	// a spanning forest.
	for again := 2.0; err == nil && b.options.Loosen && b.isCrowded(); again *= again {
		b.loosened *= again
		err = b.thin(b.ctx, again)
	}
	return err
}

// isCrowded reports whether the kept edges leave the buffer less than an eighth of the budget, and
// could be fewer.
func (b *builder) isCrowded() bool {
	limit := b.budget.EdgeLimit(b.vertices)
	return limit > 0 && b.kept.size >= max(b.vertices, limit-limit/8)
}

// batch renumbers, sorts and consumes edges.
func (b *builder) batch(edges []sketch.Edge) stream.Batch {
	defer bulk.Release(edges)
	for i, e := range edges {
		if b.to != nil {
			e.From = b.to[e.From]
			e.To = b.to[e.To]
		}
		edges[i] = sketch.Edge{From: min(e.From, e.To), To: max(e.From, e.To), Length: e.Length}
	}
	sortEdges(edges, byEnds, b.workers)
	batch := collect.Room(len(edges))
	batch.Vertices = b.vertices
	for _, e := range edges {
		batch.Append(e.From, e.To, e.Length)
	}
	return batch
}
