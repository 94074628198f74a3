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
type Collector struct {
	// Prune, if set to the engine's numbering, lets a graph that does not fit lose
	// edges that are on no shortest path. All distances stay as they are.
	Prune *stream.Vertices
	// Cheap spares the slots of a graph that still does not fit. The sketch is left empty
	// if there are few hops between most vertices, and is otherwise sampled.
	Cheap bool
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
	holding phase = iota
	thinning
	sampling
	skipping
)

// Collect empties s and returns the fold that fills it, given the n vertices
// known so far. Call [Collector.Finish] after the pass, or [Collector.Abandon]
// if it failed.
func (s *Sketch) Collect(n int) *Collector {
	s.Release()
	s.vertices = n
	return &Collector{sketch: s, capacity: n}
}

// Fork implements [stream.Fold].
func (c *Collector) Fork() stream.Partial {
	var edges []Edge
	var offers []Offer
	filter := Filter{Detours: true}
	phase, read := holding, 0
	sift := func(rows *stream.Rows) *stream.Rows {
		if h := c.hub.Load(); h != nil {
			read = len(rows.Length)
			return filter.Rows(h.quantized.Load(), rows, 0)
		}
		return rows
	}
	return stream.Partial{Sift: sift, Add: func(b stream.Batch) error {
		if phase == skipping {
			return nil
		}
		if h := c.hub.Load(); h != nil {
			h.advance(c.Prune, max(read, len(b.Length)))
			edges = h.prune(withoutLoops(edges, filter.Batch(h.quantized.Load(), b, 0)))
		} else {
			edges = withoutLoops(edges, b)
		}
		var rest []Edge
		rest, phase = c.hold(&edges, b.Vertices, b.Forecast)
		if phase == thinning || phase == sampling {
			c.drainBacklog()
			offers = c.reduce(rest, offers)
		}
		return nil
	}}
}

func withoutLoops(edges []Edge, b stream.Batch) []Edge {
	edges = bulk.Resize(edges, len(b.Length))
	dst, length := b.Dst[:len(b.Src)], b.Length[:len(b.Src)]
	count := 0
	for i, u := range b.Src {
		edges[count] = Edge{u, dst[i], length[i]}
		count += bulk.One(u != dst[i])
	}
	return edges[:count]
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
	edges := *buffer
	c.forest.expect(n)
	c.forecast = forecast
	s, b := c.sketch, &c.backlog
	if c.phase == holding {
		s.vertices = max(s.vertices, n)
		c.recent.note(len(edges), s.vertices)
		c.pruneEarly()
	}
	for c.phase == holding {
		limit := s.budget.EdgeLimit(s.vertices)
		room := min(len(edges), max(0, limit-b.held))
		if room == len(edges) {
			*buffer = b.adopt(edges)
		} else {
			b.hold(edges[:room])
		}
		edges = edges[room:]
		// Under a memory cap, more vertices can lower the limit.
		fits := b.held <= limit && (len(edges) == 0 || limit > 0 && c.mayYetFit(limit) && b.spill(edges, s.budget.ScratchDir(), limit))
		s.budget.Held(b.held, int64(b.spilled)*edgeBytes)
		if fits {
			break
		}
		c.overflow()
	}
	return edges, c.phase
}

// mayYetFit spares the spilling of a large graph whose vertices have all but
// stopped coming.
func (c *Collector) mayYetFit(limit int) bool {
	const slack = 4
	return limit < spillFloor || c.recent.vertices*(limit/c.sketch.vertices)*slack >= discoveryEdges
}

// discovery tracks how many vertices the last million edges or so brought.
type discovery struct{ vertices, edges, known int }

const discoveryEdges = 1 << 20

func (d *discovery) note(edges, known int) {
	d.edges += edges
	if d.edges >= discoveryEdges {
		*d = discovery{vertices: known - d.known, known: known}
	}
}

// overflow makes room, or else ends the holding phase.
func (c *Collector) overflow() {
	c.smallWorld = c.smallWorld || (c.Cheap || c.Prune != nil) && c.backlog.smallWorld(c.sketch.vertices)
	if limit := c.sketch.budget.EdgeLimit(c.sketch.vertices); limit < 4 || !c.prune(limit) {
		c.endHolding()
	}
}

func (c *Collector) endHolding() {
	const leastToSample = 8 // edges per vertex
	c.backlog.trim()
	switch {
	case c.width() == 0 || c.WholeOnly || c.Cheap && c.smallWorld:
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

// width returns the slots per vertex.
func (c *Collector) width() int {
	limit := c.sketch.budget.EdgeLimit
	// A budget may allow more in the hope that the whole graph fits. Slots are searched one by
	// one, so more of them would cost time, and memory that searches can use.
	if b, ok := c.sketch.budget.(interface{ WorkingLimit(n int) int }); ok {
		limit = b.WorkingLimit
	}
	return limit(c.capacity) / max(1, c.capacity)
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
	slots, undirected := c.sketch.slots, !c.sketch.directed
	edges = c.forest.addAll(edges)
	offers = bulk.Resize(offers, len(edges))
	for i, e := range edges {
		// One endpoint is enough, so ask the one that is easier to please.
		swap := (e.From ^ e.To) & -uint32(bulk.One(undirected)&bulk.One(slots.threshold(e.From) > slots.threshold(e.To)))
		offers[i] = Offer{e.From ^ swap, e.To ^ swap, e.Length, ScoreOf(e.Length * float64(e.lot()))}
	}
	slots.offerAll(offers)
	return offers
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
	s, b := c.sketch, &c.backlog
	switch limit := s.budget.EdgeLimit(s.vertices); {
	case c.phase != holding:
	case b.held+b.spilled > limit:
		c.overflow()
	case c.hub.Load() != nil: // the paths have improved since most edges were held
		c.prune(limit)
	}
	if h := c.hub.Swap(nil); h != nil {
		bulk.Release(h.distance)
	}
	b.trim()
	if c.phase == holding {
		for chunk := b.unspill(); chunk != nil; chunk = b.unspill() {
			b.hold(chunk)
		}
		s.budget.Held(b.held, 0)
		if !b.lost {
			c.index()
			s.form = complete
			return
		}
	}
	if c.phase == holding { // with spilled edges lost
		c.endHolding()
	}
	switch c.phase {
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
	oneList := !s.directed && 3*c.backlog.held <= s.budget.EdgeLimit(s.vertices)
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

func (c *Collector) finishPartial() {
	s := c.sketch
	c.drainBacklog()
	c.backlog.release()

	if !s.directed {
		c.forest.orient()
	}
	s.slots.setSpare(0)
	for _, e := range c.forest.links {
		if e.From != e.To {
			s.slots.offer(e.To, NewArc(e.From, e.Length), bestScore)
		}
	}
	c.forest.release()
	if c.to != nil {
		s.slots.renumber(c.to)
	}
	s.form = partial
	s.Commit()
}
