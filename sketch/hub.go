package sketch

import (
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A hub knows the lengths of some paths to one vertex. An undirected edge that is
// longer than the way round by the hub is on no shortest path. In a small world
// with varied lengths that is nearly every edge, and the rest often fits.
type hub struct {
	distance  []float64
	quantized Snapshots
	// The quantized distances are taken again when seen reaches nextDrawn.
	seen, nextDrawn atomic.Int64
}

// prune shortens paths along edges, and returns the edges that no detour beats. It
// may run concurrently: a lost update leaves a longer path, but still a real one.
func (h *hub) prune(edges []Edge) []Edge {
	const ahead = 32           // edges that take as long as memory does to answer
	const margin = 1 + 0x1p-10 // keeps rounding from deciding
	distance, kept := h.distance, 0
	for i, e := range edges {
		if i+ahead < len(edges) {
			bulk.PrefetchBoth(&distance[edges[i+ahead].From], &distance[edges[i+ahead].To])
		}
		du, dv := bulk.Load(&distance[e.From]), bulk.Load(&distance[e.To])
		if du+e.Length < dv {
			bulk.Publish(&distance[e.To], du+e.Length)
		} else if dv+e.Length < du {
			bulk.Publish(&distance[e.From], dv+e.Length)
		}
		edges[kept] = e
		kept += bulk.One(e.Length <= (du+dv)*margin)
	}
	return edges[:kept]
}

// advance notes that so many more edges were read. It may run concurrently.
func (h *hub) advance(vertices *stream.Vertices, edges int) {
	seen, due := h.seen.Add(int64(edges)), h.nextDrawn.Load()
	if seen >= due && h.nextDrawn.CompareAndSwap(due, 2*seen+2*int64(len(h.distance))) {
		h.quantized.Take(vertices, h.distance, true)
	}
}

// release does nothing if h is nil.
func (h *hub) release() {
	if h != nil {
		bulk.Release(h.distance)
		h.quantized.Release()
	}
}

// A pruner is one worker's use of the hub, once there is one. The quantized distances rule out nine edges
// in ten of a Kronecker graph, before their ends are numbered. Only the others meet the exact test.
type pruner struct {
	collector *Collector
	filter    Filter
	sifted    int // the rows that the next batch stands for
}

func newPruner(c *Collector) pruner { return pruner{collector: c, filter: Filter{Detours: true}} }

// sift suits [stream.Partial.Sift].
func (p *pruner) sift(rows *stream.Rows) *stream.Rows {
	h := p.collector.hub.Load()
	if h == nil {
		return rows
	}
	p.sifted = len(rows.Length)
	return p.filter.Rows(h.quantized.Latest(), rows, 0)
}

// survivors overwrites edges with those of a batch that may be on a shortest path.
func (p *pruner) survivors(b stream.Batch, edges []Edge) []Edge {
	h := p.collector.hub.Load()
	if h == nil {
		return withoutLoops(edges, b)
	}
	h.advance(p.collector.Prune, max(p.sifted, len(b.Length)))
	b = p.filter.Batch(h.quantized.Latest(), b, 0)
	return h.prune(withoutLoops(edges, b))
}

// pruneEarly begins to prune a graph that looks far too large, before it has filled the budget
// with edges that would only be dropped again. A wrong guess cannot keep a graph from fitting.
func (c *Collector) pruneEarly() {
	// At a quarter of the default budget, the hops of a small world already show. To fit after
	// all, the graph would have to gain four times its vertices.
	const share, excess = 4, 4
	// A smaller budget is filled in a moment. The peak memory then does not depend on how
	// many edges outlast the pruning, which rises with the degree.
	const leastLimit = 1 << 22
	b, limit := &c.backlog, c.limit()
	if c.triedEarly || c.Prune == nil || c.sketch.directed || limit < leastLimit {
		return
	}
	if b.held <= limit/share || c.forecast/excess <= int64(limit) {
		return
	}
	c.triedEarly = true
	if c.hub.Load() == nil && !b.manyTies() && b.smallWorld(c.sketch.vertices) {
		c.smallWorld = true
		c.prune()
	}
}

// prune drops the held edges that the hub beats, and reports whether that made
// enough room to go on holding.
func (c *Collector) prune() bool {
	b, h, limit := &c.backlog, c.hub.Load(), c.limit()
	enough := limit / 4 * 3 // less room would be filled again at once
	if enough == 0 {
		return false
	}
	if h == nil {
		h = c.newHub()
	}
	if h == nil {
		return false
	}
	c.sketch.pruned = true
	b.filter(c.sketch.budget.Workers(), h.prune)
	for b.spilled > 0 && b.held+chunkEdges <= limit {
		b.hold(h.prune(b.unspill()))
	}
	c.hub.Store(h)
	return b.spilled == 0 && b.held <= enough
}

// newHub returns a hub that has seen the held edges once, or nil if it could not prune them.
func (c *Collector) newHub() *hub {
	b := &c.backlog
	if c.Prune == nil || c.sketch.directed || !c.smallWorld || b.manyTies() {
		return nil
	}
	h := &hub{distance: bulk.Filled(c.capacity, math.Inf(1))}
	h.distance[busiest(b.chunks[0])] = 0
	b.filter(c.sketch.budget.Workers(), h.prune)
	return h
}
