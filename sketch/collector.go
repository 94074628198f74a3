package sketch

import (
	"math"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Collector is the fold that fills a sketch. It holds every edge for as long
// as the budget allows, and from then on thins the edges into slots.
//
// Three things refine that, each in a file of its own. Spilling and pruning let more graphs fit,
// and sampling is a cheaper end for those that do not.
type Collector struct {
	// Prune, if set to the engine's numbering, lets a graph that does not fit lose
	// edges that are on no shortest path. All distances stay as they are.
	Prune *stream.Vertices
	// Cheap spares the slots of a graph that still does not fit. The sketch is left empty
	// if there are few hops between most vertices, and is otherwise sampled.
	Cheap bool
	// SkipSmallWorld is the first half of Cheap: it samples no graph.
	SkipSmallWorld bool
	// WholeOnly leaves the sketch empty unless the graph fits.
	WholeOnly bool
	// Multigraph lets slots keep parallel edges of different lengths, and not just the shortest.
	Multigraph bool

	sketch   *Sketch
	capacity int      // vertices to have room for
	to       []uint32 // the renumbering, if this is the first pass

	mu         sync.Mutex
	phase      phase
	smallWorld bool
	triedEarly bool  // to prune
	forecast   int64 // as in [stream.Batch]
	backlog    backlog
	recent     discovery
	forest     forest
	hub        atomic.Pointer[hub] // set once pruning has begun
	sampled    backlog
	threshold  atomic.Uint32 // that a sampled edge's lot is below
	// hasReported says that [Collector.Findings] has finished it.
	hasReported bool
}

type phase int

const (
	holding  phase = iota // every edge that is not pruned
	thinning              // into slots
	sampling              // for [Collector.Cheap]
	skipping              // all edges, having given up
)

// Collect empties s and returns the fold that fills it, given the n vertices
// known so far. Call [Collector.Finish] after the pass, or [Collector.Abandon]
// if it failed.
func (s *Sketch) Collect(n int) *Collector {
	s.Release()
	s.vertices = n
	return &Collector{sketch: s, capacity: n}
}

// Skipping reports whether the collector has given up, leaving the sketch empty.
func (c *Collector) Skipping() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.phase == skipping
}

// SmallWorld reports whether that was because there are few hops between most
// vertices. Call it once [Collector.Skipping].
func (c *Collector) SmallWorld() bool { return c.smallWorld }

// hold adds a worker's edges to the backlog, and returns those that it had no room for.
// It may swap the worker's buffer for another.
func (c *Collector) hold(buffer *[]Edge, n int, forecast int64) ([]Edge, phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forest.expect(n)
	c.forecast = forecast
	rest := *buffer
	if c.phase == holding {
		c.sketch.vertices = max(c.sketch.vertices, n)
		c.recent.note(len(rest), c.sketch.vertices)
		c.pruneEarly()
	}
	for c.phase == holding {
		limit := c.limit()
		rest = c.backlog.fill(rest, buffer, limit)
		// Under a memory cap, more vertices can lower the limit.
		fits := c.backlog.held <= limit && (len(rest) == 0 || c.spill(rest))
		c.sketch.budget.Held(c.backlog.held, int64(c.backlog.spilled)*edgeBytes)
		if fits {
			return nil, holding
		}
		c.overflow()
	}
	return rest, c.phase
}

// limit returns how many edges may be held for the vertices so far.
func (c *Collector) limit() int { return c.sketch.budget.EdgeLimit(c.sketch.vertices) }

// overflow makes room, or else ends the holding phase.
func (c *Collector) overflow() {
	c.smallWorld = c.smallWorld || (c.Cheap || c.Prune != nil) && c.backlog.smallWorld(c.sketch.vertices)
	if !c.prune() {
		c.endHolding()
	}
}

func (c *Collector) endHolding() {
	const leastToSample = 8 // edges per vertex
	c.backlog.trim()
	switch {
	case c.width() == 0 || c.WholeOnly || (c.Cheap || c.SkipSmallWorld) && c.smallWorld:
		c.Abandon()
		return
	case c.Cheap && c.width() >= leastToSample && !c.backlog.manyTies():
		c.phase = sampling
		c.threshold.Store(c.firstBar())
	default:
		c.phase = thinning
		c.sketch.slots = &slots{width: c.width(), spare: 1, multigraph: c.Multigraph} // one is for the forest
	}
	c.growReduction()
}

// drainBacklog runs before any new edge is reduced, which keeps the total within
// the budget. All workers help.
func (c *Collector) drainBacklog() {
	var offers []Offer
	for {
		c.mu.Lock()
		chunk := c.backlog.take()
		c.mu.Unlock()
		if chunk == nil {
			return
		}
		offers = c.reduce(chunk, offers)
		bulk.Release(chunk)
	}
}

// reduce samples edges or thins them into slots. It returns its scratch space.
func (c *Collector) reduce(edges []Edge, offers []Offer) []Offer {
	if c.phase == sampling {
		c.sample(edges)
		return offers
	}
	return c.thin(edges, offers)
}

// Grow implements [stream.Growing].
func (c *Collector) Grow(n int) {
	if h := c.hub.Load(); h != nil {
		h.distance = bulk.Grow(h.distance, n, math.Inf(1))
	}
	c.capacity = n
	c.growReduction()
}

// growReduction sizes the forest and the slots for the capacity. It leaves the hub alone,
// which other workers may be using when one ends the holding phase.
func (c *Collector) growReduction() {
	n := c.capacity
	if c.phase == sampling {
		c.forest.grow(n)
	}
	if c.phase != thinning {
		return
	}
	switch width := c.width(); {
	case width == 0:
		c.Abandon()
		return
	case width < c.sketch.slots.width:
		c.sketch.slots.narrow(width)
	}
	c.sketch.slots.grow(n)
	c.forest.grow(n)
}

// Renumber implements [stream.Growing].
func (c *Collector) Renumber(to []uint32) { c.to, c.sketch.vertices = to, len(to) }

// Abandon leaves the sketch empty.
func (c *Collector) Abandon() {
	c.phase = skipping
	c.backlog.release()
	c.sampled.release()
	c.forest.release()
	c.forest = forest{}
	c.sketch.Release()
	c.sketch.budget.Held(0, 0)
}

// Finish makes the sketch ready for use.
func (c *Collector) Finish() {
	if c.phase == holding && c.backlog.held+c.backlog.spilled > c.limit() {
		c.overflow()
	} else if c.phase == holding && c.hub.Load() != nil { // the paths have improved since most edges were held
		c.prune()
	}
	c.hub.Swap(nil).release()
	c.backlog.trim()
	if c.phase == holding {
		c.takeBackSpilled()
	}
	switch c.phase {
	case holding:
		c.index()
		c.sketch.form = complete
	case thinning:
		c.finishPartial()
	case sampling:
		c.finishSample()
	}
}

// index turns the backlog into the sketch's lists of arcs.
func (c *Collector) index() {
	s, chunks := c.sketch, c.backlog.chunks
	// One list for both directions is quicker to search, but takes more to build.
	oneList := !s.directed && 3*c.backlog.held <= c.limit()
	if oneList { // there is room to take the memory at once, in huge pages
		s.forward.arcs = bulk.Make[Arc](2 * c.backlog.held)
	}
	s.forward.build(s.vertices, s.budget.Workers(), len(chunks), func(i int, last bool, items []placing) []placing {
		if !last && c.to != nil {
			for j, e := range chunks[i] {
				chunks[i][j].From = c.to[e.From]
				chunks[i][j].To = c.to[e.To]
			}
		}
		for _, e := range chunks[i] {
			items = e.appendTo(items, oneList)
		}
		if last {
			bulk.Release(chunks[i])
		}
		return items
	})
	c.backlog.release()
	if !s.directed && !oneList {
		s.backward.reverse(s.vertices, s.budget.Workers(), s.forward.of)
	}
}
