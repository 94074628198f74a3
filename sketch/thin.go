package sketch

import "streamrun/internal/bulk"

// This file fills the slots of a graph that does not fit: with a spanning forest, and with light edges.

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

// thin spans edges with the forest, and offers the others to the slots. A random factor
// keeps the lightest edges from all lying in one region. It returns its scratch space.
func (c *Collector) thin(edges []Edge, offers []Offer) []Offer {
	slots := c.sketch.slots
	edges = c.forest.addAll(edges)
	offers = bulk.Resize(offers, len(edges))
	for i, e := range edges {
		score := ScoreOf(e.Length * float64(e.lot())) // whichever way it is turned
		if !c.sketch.directed {
			e = slots.towardsRoom(e)
		}
		offers[i] = Offer{e.From, e.To, e.Length, score}
	}
	slots.offerAll(offers)
	return offers
}

// towardsRoom turns an undirected edge to the end that is easier to please, since one is enough.
// It does not branch, so the cache misses of many edges overlap.
func (s *slots) towardsRoom(e Edge) Edge {
	swap := (e.From ^ e.To) & -uint32(bulk.One(s.threshold(e.From) > s.threshold(e.To)))
	return Edge{e.From ^ swap, e.To ^ swap, e.Length}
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
