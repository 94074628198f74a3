package sketch

import (
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// ballVertices is how many vertices are numbered around one seed. A few hundred bytes for
// each, and for those around them, fit a core's own cache.
const ballVertices = 1 << 10

// LocalNumbers returns a new number for each vertex, such that neighbours tend to have close ones.
func (s *Sketch) LocalNumbers() (to []uint32) {
	order := s.localOrder()
	defer bulk.Release(order)
	to = bulk.Make[uint32](len(order))
	for number, v := range order {
		to[v] = uint32(number)
	}
	return to
}

// Renumber makes vertex v of a partial sketch to[v], in the sketch and in every offer from now on.
func (s *Sketch) Renumber(to []uint32) {
	s.backward.release()
	s.slots.renumber(to)
	s.Commit()
}

// localOrder lists the vertices ball by ball. Each ball is grown breadth first, from a vertex
// next to an earlier one where there is such.
func (s *Sketch) localOrder() []uint32 {
	b := balls{sketch: s, order: make([]uint32, 0, s.vertices), taken: make([]bool, s.vertices)}
	nextFree, bordering := uint32(0), 0
	for len(b.order) < s.vertices {
		seed := uint32(stream.NoVertex)
		for ; seed == stream.NoVertex && bordering < len(b.rim); bordering++ {
			seed = b.freeNeighbour(b.rim[bordering])
		}
		for ; seed == stream.NoVertex; nextFree++ {
			if !b.taken[nextFree] {
				seed = nextFree
			}
		}
		b.grow(seed)
	}
	return b.order
}

type balls struct {
	sketch *Sketch
	order  []uint32
	taken  []bool
	// rim has the vertices whose neighbours did not all fit their ball.
	rim []uint32
}

func (b *balls) freeNeighbour(u uint32) uint32 {
	for _, arc := range b.sketch.Arcs(u)[0] {
		if !b.taken[arc.To] {
			return arc.To
		}
	}
	return stream.NoVertex
}

func (b *balls) grow(seed uint32) {
	const stage = 16 // vertices whose arcs are loaded together
	next, full := len(b.order), len(b.order)+ballVertices
	b.order = append(b.order, seed)
	b.taken[seed] = true
	for next < len(b.order) && len(b.order) < full {
		batch := b.order[next:min(next+stage, len(b.order))]
		next += len(batch)
		b.sketch.Prefetch(batch)
		for _, u := range batch {
			b.takeNeighbours(u)
		}
	}
	b.rim = append(b.rim, b.order[next:]...)
}

func (b *balls) takeNeighbours(u uint32) {
	for _, arcs := range b.sketch.Arcs(u) {
		for _, arc := range arcs {
			if !b.taken[arc.To] {
				b.order = append(b.order, arc.To)
				b.taken[arc.To] = true
			}
		}
	}
}
