package sketch

import (
	"slices"

	"streamrun/internal/codec"
	"streamrun/stream"
)

// Setup describes what another process needs in order to collect a share of the edges.
// Reading fills in a zero collector.
func (c *Collector) Setup(budget Budget, vertices *stream.Vertices) codec.Func {
	return func(coder *codec.Coder) {
		if coder.Reading() {
			c.sketch, c.capacity = &Sketch{budget: budget, vertices: vertices.Len()}, vertices.Len()
		}
		codec.Value(coder, &c.sketch.directed, &c.WholeOnly)
		if codec.Pass(coder, c.Prune != nil) {
			c.Prune = vertices
		}
	}
}

// Findings finishes the collector and writes its edges, or collects those that it reads.
func (c *Collector) Findings(coder *codec.Coder) {
	s := c.sketch
	if !coder.Reading() && !c.hasReported { // which it does once per piece
		c.hasReported = true
		c.Finish()
	}
	whole, pruned := codec.Pass(coder, s.Complete()), codec.Pass(coder, s.pruned)
	c.backlog.lost = c.backlog.lost || !whole
	s.pruned = s.pruned || pruned

	var b stream.Batch
	add := c.Fork().Add
	covered := func(yield func([]Edge)) {
		s.eachEdge(s.directed, func(edges []Edge) {
			yield(slices.DeleteFunc(edges, func(e Edge) bool { return !coder.Covers(e.From) }))
		})
	}
	codec.Chunks(coder, covered, func(edges []Edge) {
		b.Reset()
		for _, e := range edges {
			b.Append(e.From, e.To, e.Length)
		}
		b.Vertices = c.capacity
		coder.Fail(add(b))
	})
}

// SetupOffers codes what another process needs in order to gather offers for a partial
// sketch. Reading gives an empty sketch slots for them.
func (s *Sketch) SetupOffers(c *codec.Coder) {
	if !codec.Pass(c, s.Partial()) {
		return
	}
	if c.Reading() {
		s.form = partial
		s.slots = new(slots)
	}
	codec.Value(c, &s.vertices, &s.slots.width)
	if c.OK() {
		s.slots.grow(s.vertices)
		s.ceilings = codec.Carry(c, s.slots.thresholds)
	}
}

// Offers writes the offers gathered that the first sketch could want, or makes those that it reads.
func (s *Sketch) Offers(c *codec.Coder) {
	type offer struct {
		to    uint32
		arc   Arc
		score Score
	}
	codec.Each(c, func(yield func(offer)) {
		for v, ceiling := range s.ceilings {
			if !c.Covers(uint32(v)) {
				continue
			}
			_, scores := s.slots.row(uint32(v))
			for i, arc := range s.slots.arcs(uint32(v)) {
				if scores[i] < Score(ceiling) {
					yield(offer{uint32(v), arc, scores[i]})
				}
			}
		}
	}, func(o offer) { s.slots.offer(o.to, o.arc, o.score) })
}
