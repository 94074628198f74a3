package transship

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A trail remembers the latest edges of shortest paths between supplies and demands.
//
// Slack alone does not keep those in the sketch. With few demands in a small world, most edges have
// none, and the potentials would keep returning to where a path that is now forgotten rules them out.
type trail struct {
	edges  []trailEdge
	oldest int
}

type trailEdge struct {
	u, v   uint32
	length float64
}

func newTrail(s *sketch.Sketch, n int) *trail {
	room := 0
	if s.Partial() {
		room = min(n, s.Capacity()/sketchPerTrailEdge)
	}
	return &trail{edges: bulk.Make[trailEdge](room)[:0]}
}

// add takes the loaded edges of paths, and the vertex that each of their numbers stands for.
func (t *trail) add(paths []arrival, vertex []uint32) {
	for y, a := range paths {
		if a.from == none || a.flow == 0 || cap(t.edges) == 0 {
			continue
		}
		edge := trailEdge{vertex[a.from], vertex[y], a.length}
		if len(t.edges) < cap(t.edges) {
			t.edges = append(t.edges, edge)
			continue
		}
		t.edges[t.oldest] = edge
		t.oldest = (t.oldest + 1) % len(t.edges)
	}
}

// pin makes the sketch keep the edges until it is next rescored.
func (t *trail) pin(s *sketch.Sketch) {
	if len(t.edges) == 0 {
		return
	}
	defer s.Commit()
	score := sketch.ScoreOf(math.Inf(-1))
	for _, e := range t.edges {
		s.Offer(e.u, e.v, e.length, score)
		s.Offer(e.v, e.u, e.length, score)
	}
}
