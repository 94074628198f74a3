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
	quantized atomic.Pointer[Quantized]
	// The quantized distances are taken again when seen reaches nextDrawn.
	seen, nextDrawn atomic.Int64
}

// prune shortens paths along edges, and returns the edges that no detour beats. It
// may run concurrently: a lost update leaves a longer path, but still a real one.
func (h *hub) prune(edges []Edge) []Edge {
	const ahead = 32           // edges that take as long as memory does to answer
	const margin = 1 + 0x1p-10 // keeps rounding from deciding
	kept := 0
	for i, e := range edges {
		if i+ahead < len(edges) {
			bulk.Prefetch(&h.distance[edges[i+ahead].From])
			bulk.Prefetch(&h.distance[edges[i+ahead].To])
		}
		du, dv := bulk.Load(&h.distance[e.From]), bulk.Load(&h.distance[e.To])
		if du+e.Length < dv {
			bulk.Store(&h.distance[e.To], du+e.Length)
		} else if dv+e.Length < du {
			bulk.Store(&h.distance[e.From], dv+e.Length)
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
		h.quantized.Store(Quantize(vertices, h.distance, true))
	}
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
	b, limit := &c.backlog, c.sketch.budget.EdgeLimit(c.sketch.vertices)
	if c.triedEarly || c.Prune == nil || c.sketch.directed || limit < leastLimit {
		return
	}
	if b.held <= limit/share || c.forecast/excess <= int64(limit) {
		return
	}
	c.triedEarly = true
	if c.hub.Load() == nil && !b.manyTies() && b.smallWorld(c.sketch.vertices) {
		c.smallWorld = true
		c.prune(limit)
	}
}

// prune drops the held edges that the hub beats, and reports whether that made
// enough room to go on holding.
func (c *Collector) prune(limit int) bool {
	b, h := &c.backlog, c.hub.Load()
	sweeps := 1
	if h == nil {
		if c.Prune == nil || c.sketch.directed || !c.smallWorld || b.manyTies() {
			return false
		}
		h = &hub{distance: bulk.Filled(c.capacity, math.Inf(1))}
		sweeps = 2
		h.distance[busiest(b.chunks[0])] = 0
	}
	c.sketch.pruned = true
	for range sweeps {
		b.filter(c.sketch.budget.Workers(), h.prune)
	}
	for b.spilled > 0 && b.held+chunkEdges <= limit {
		b.hold(h.prune(b.unspill()))
	}
	c.hub.Store(h)
	return b.spilled == 0 && b.held <= limit/4*3
}
