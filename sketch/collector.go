package sketch

import (
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Collector is the fold that fills a sketch. It holds every edge for as long
// as the budget allows, and from then on thins the edges into slots.
type Collector struct {
	// SkipSmallWorld leaves the sketch empty if the graph does not fit and has
	// few hops between most vertices. Passes alone converge quickly there.
	SkipSmallWorld bool
	// WholeOnly leaves the sketch empty unless the graph fits.
	WholeOnly bool

	sketch   *Sketch
	capacity int      // vertices to have room for
	to       []uint32 // the renumbering, if this is the first pass

	mu      sync.Mutex
	phase   phase
	backlog backlog
	forest  forest
}

type phase int

const (
	holding phase = iota
	thinning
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
	var edges []edge
	phase := holding
	return stream.Partial{Add: func(b stream.Batch) error {
		if phase == skipping {
			return nil
		}
		edges = edges[:0]
		for i, u := range b.Src {
			if v := b.Dst[i]; u != v {
				edges = append(edges, edge{u, v, b.Length[i]})
			}
		}
		var rest []edge
		if rest, phase = c.hold(edges, b.Vertices); phase == thinning {
			c.thinBacklog()
			c.thin(rest)
		}
		return nil
	}}
}

// hold adds edges to the backlog, and returns those that it had no room for.
func (c *Collector) hold(edges []edge, n int) ([]edge, phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase != holding {
		return edges, c.phase
	}
	s, b := c.sketch, &c.backlog
	s.vertices = max(s.vertices, n)
	limit := s.budget.EdgeLimit(s.vertices)
	room := min(len(edges), max(0, limit-b.held))
	b.hold(edges[:room])
	rest := edges[room:]
	// Under a memory cap, more vertices can lower the limit.
	fits := b.held <= limit && (len(rest) == 0 || limit > 0 && b.park(rest, s.budget.ScratchDir(), limit))
	s.budget.Held(b.held, int64(b.parked)*edgeBytes)
	if !fits {
		c.overflow()
	}
	return rest, c.phase
}

// overflow ends the holding phase.
func (c *Collector) overflow() {
	if c.width() == 0 || c.WholeOnly || c.SkipSmallWorld && c.backlog.smallWorld(c.sketch.vertices) {
		c.Abandon()
		return
	}
	c.phase = thinning
	c.sketch.slots = &slots{width: c.width(), spare: 1} // one is for the forest
	c.Grow(c.capacity)
}

func (c *Collector) width() int { return c.sketch.budget.EdgeLimit(c.capacity) / max(1, c.capacity) }

// thinBacklog runs before any new edge is thinned, which keeps the total within
// the budget. All workers help.
func (c *Collector) thinBacklog() {
	for {
		c.mu.Lock()
		chunk := c.backlog.take()
		c.mu.Unlock()
		if chunk == nil {
			return
		}
		c.thin(chunk)
		bulk.Release(chunk)
	}
}

func (c *Collector) thin(edges []edge) {
	slots := c.sketch.slots
	for _, e := range edges {
		if c.forest.add(e) {
			continue
		}
		// One endpoint is enough, so ask the one that is easier to please.
		if !c.sketch.directed && slots.bar(e.u) > slots.bar(e.v) {
			e.u, e.v = e.v, e.u
		}
		if score := ScoreOf(e.length); score < slots.bar(e.v) {
			slots.offer(e.v, newArc(e.u, e.length), score)
		}
	}
}

// Grow implements [stream.Growing].
func (c *Collector) Grow(n int) {
	c.capacity = n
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
	c.forest.release()
	c.forest = forest{}
	c.sketch.Release()
}

// Finish makes the sketch ready for use.
func (c *Collector) Finish() {
	s, b := c.sketch, &c.backlog
	if c.phase == holding && b.held+b.parked <= s.budget.EdgeLimit(s.vertices) {
		for chunk := b.unpark(); chunk != nil; chunk = b.unpark() {
			b.hold(chunk)
		}
		s.budget.Held(b.held, 0)
		if !b.lost {
			c.finishComplete()
			return
		}
	}
	if c.phase == holding {
		c.overflow()
	}
	if c.phase == thinning {
		c.finishPartial()
	}
}

func (c *Collector) finishComplete() {
	s, chunks := c.sketch, c.backlog.chunks
	// One list for both directions is quicker to search, but building it takes
	// 40 bytes per edge where two lists in turn take 28.
	oneList := !s.directed && 40*c.backlog.held <= 28*s.budget.EdgeLimit(s.vertices)

	s.forward.begin(s.vertices)
	for _, chunk := range chunks {
		for i := range chunk {
			e := &chunk[i]
			if c.to != nil {
				e.u, e.v = c.to[e.u], c.to[e.v]
			}
			s.forward.count(e.u)
			if oneList {
				s.forward.count(e.v)
			}
		}
	}
	s.forward.layOut()
	for _, chunk := range chunks {
		for _, e := range chunk {
			s.forward.place(e.u, newArc(e.v, e.length))
			if oneList {
				s.forward.place(e.v, newArc(e.u, e.length))
			}
		}
	}
	c.backlog.release()
	if !s.directed && !oneList {
		s.backward.reverse(s.vertices, s.forward.of)
	}
	s.complete = true
}

func (c *Collector) finishPartial() {
	s := c.sketch
	c.thinBacklog()
	c.backlog.release()

	if !s.directed {
		c.forest.orient()
	}
	s.slots.setSpare(0)
	for _, e := range c.forest.links {
		if e.u != e.v {
			s.slots.offer(e.v, newArc(e.u, e.length), bestScore)
		}
	}
	c.forest.release()
	if c.to != nil {
		s.slots.renumber(c.to)
	}
	s.Commit()
}
