package sketch

import (
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/internal/outline"
	"streamrun/stream"
)

// A hub knows the lengths of some paths to one vertex. An undirected edge that is
// longer than the way round by the hub is on no shortest path. In a small world
// with varied lengths that is nearly every edge, and the rest often fits.
type hub struct {
	distance []float64
	outline  atomic.Pointer[outline.Outline]
	// The outline is drawn again when seen reaches nextDrawn.
	seen, nextDrawn int
}

// prune shortens paths along edges, and returns the edges that no detour beats. It
// may run concurrently: a lost update leaves a longer path, but still a real one.
func (h *hub) prune(edges []edge) []edge {
	const ahead = 12
	const margin = 1 + 0x1p-10 // keeps rounding from deciding
	kept := 0
	for i, e := range edges {
		if i+ahead < len(edges) {
			bulk.Prefetch(&h.distance[edges[i+ahead].u])
			bulk.Prefetch(&h.distance[edges[i+ahead].v])
		}
		du, dv := bulk.Load(&h.distance[e.u]), bulk.Load(&h.distance[e.v])
		if du+e.length < dv {
			bulk.Store(&h.distance[e.v], du+e.length)
		} else if dv+e.length < du {
			bulk.Store(&h.distance[e.u], dv+e.length)
		}
		edges[kept] = e
		kept += bulk.One(e.length <= (du+dv)*margin)
	}
	return edges[:kept]
}

// advance notes that so many more edges were read.
func (h *hub) advance(vertices *stream.Vertices, edges int) {
	if h.seen += edges; h.seen >= h.nextDrawn {
		h.outline.Store(outline.Draw(vertices, h.distance, true))
		h.nextDrawn = h.seen*3/2 + 4*len(h.distance)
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
		h, sweeps = &hub{distance: bulk.Filled(c.capacity, math.Inf(1))}, 2
		h.distance[busiest(b.chunks[0])] = 0
	}
	c.sketch.pruned = true
	for range sweeps {
		b.filter(c.sketch.budget.Workers(), h.prune)
	}
	for b.parked > 0 && b.held+chunkEdges <= limit {
		b.hold(h.prune(b.unpark()))
	}
	c.hub.Store(h)
	return b.parked == 0 && b.held <= limit/4*3
}
