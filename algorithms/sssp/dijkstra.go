package sssp

import (
	"context"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// dijkstra searches the held edges from the queued vertices.
func (s *search) dijkstra(ctx context.Context, held []*sketch.Sketch, q *queue.Queue) error {
	var batch []uint32
	var steps []step
	for batches := 0; !q.Empty(); batches++ {
		if batches%(1<<10) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		batch = q.PopSome(batch)
		steps = steps[:0]
		for i := range batch {
			steps = s.stepsFrom(held, batch, i, steps)
		}
		steps = s.shorter(steps)
		for _, st := range steps {
			if s.take(st) {
				q.Push(st.to, st.distance)
			}
		}
	}
	return nil
}

// A step is an edge that offers a shorter path.
type step struct {
	from, to         uint32
	length, distance float64
}

// take follows a step if that is still of use.
func (s *search) take(st step) bool {
	p := &s.paths
	if st.distance >= p.distance[st.to] || !s.Subgraph.contains(st.from, st.to, st.length) {
		return false
	}
	p.distance[st.to] = st.distance
	p.parent[st.to] = st.from
	if p.length != nil {
		p.length[st.to] = st.length
	}
	return true
}

// stepsFrom appends the steps from batch[i], to be tested by [search.shorter]. Working in
// stages lets the cache misses of each overlap, which is most of a large search's time.
func (s *search) stepsFrom(held []*sketch.Sketch, batch []uint32, i int, steps []step) []step {
	const hubArcs = 256
	const ahead = 8 // vertices that take as long as memory does to answer
	distance := s.paths.distance
	if i+ahead < len(batch) {
		bulk.Prefetch(&distance[batch[i+ahead]])
	}
	u := batch[i]
	du := distance[u]
	for _, edges := range held {
		edges.PrefetchAhead(batch, i)
		for _, arcs := range edges.Arcs(u) {
			// A hub's arcs are tested on the way, or they would swell the list.
			for ; len(arcs) > hubArcs; arcs = arcs[hubArcs:] {
				first := len(steps)
				steps = appendSteps(steps, u, du, arcs[:hubArcs])
				steps = steps[:first+len(s.shorter(steps[first:]))]
			}
			steps = appendSteps(steps, u, du, arcs)
		}
	}
	return steps
}

func appendSteps(steps []step, u uint32, du float64, arcs []sketch.Arc) []step {
	for i := range arcs {
		length := arcs[i].Length()
		steps = append(steps, step{u, arcs[i].To, length, du + length})
	}
	return steps
}

// shorter returns the steps that offer a shorter path, in the same memory.
func (s *search) shorter(steps []step) []step {
	distance, radius := s.paths.distance, s.radius
	var known [256]float64 // loaded in a loop that is short enough to have many loads under way
	kept := 0
	for first := 0; first < len(steps); first += len(known) {
		group := steps[first:min(first+len(known), len(steps))]
		for i := range group {
			known[uint8(i)] = distance[group[i].to]
		}
		for i, st := range group {
			steps[kept] = st
			kept += bulk.One(st.distance < known[uint8(i)]) & bulk.One(st.distance <= radius)
		}
	}
	return steps[:kept]
}
