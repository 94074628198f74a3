package sketch

// Reopen returns a collector that adds to the sketch, as in a first pass. A sketch that
// is neither complete nor partial is left empty.
func (s *Sketch) Reopen() *Collector {
	c := &Collector{sketch: s, capacity: s.vertices}
	switch s.form {
	case complete:
		// The forward lists have every edge, and the budget has room for only two copies.
		listedOnce := s.directed || s.backward.start != nil
		s.backward.release()
		s.backward = adjacency{}
		s.eachEdge(listedOnce, c.backlog.hold)
		s.forward.release()
		s.form = empty
		s.forward = adjacency{}
	case partial:
		c.phase = thinning
		c.forest.grow(s.vertices)
	default:
		c.Abandon()
	}
	return c
}

// eachEdge passes the edges to visit, a chunk at a time.
func (s *Sketch) eachEdge(listedOnce bool, visit func([]Edge)) {
	var chunk []Edge
	for u := range uint32(s.vertices) {
		for _, arcs := range s.Arcs(u) {
			for _, arc := range arcs {
				if listedOnce || u < arc.To {
					chunk = append(chunk, Edge{u, arc.To, arc.Length()})
				}
			}
		}
		if len(chunk) >= chunkEdges || len(chunk) > 0 && int(u) == s.vertices-1 {
			visit(chunk)
			chunk = chunk[:0]
		}
	}
}
