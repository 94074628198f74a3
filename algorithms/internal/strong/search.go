package strong

import (
	"context"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A search is Tarjan's depth-first search over the edges in memory.
//
// It also keeps the edge by which it entered each vertex, and the edge from each vertex
// to the earliest one that is still open. A search over those alone would go the same way,
// so they keep every component strongly connected.
type search struct {
	held    [2]*sketch.Sketch
	places  []place
	joining []sketch.Edge // of vertex v, at 2v and 2v+1

	entered []uint32 // 1 + a vertex's place in the order of entry, or 0
	low     []uint32 // the earliest entry that a vertex is known to reach
	count   uint32
	open    []uint32 // the vertices entered whose component is not complete
	closed  []uint32 // the others, component by component
	path    []frame

	components int
}

// A frame is a vertex on the search's path, and the next of its arcs.
type frame struct {
	vertex, list uint32
	next         int
}

// newSearch overwrites places and joining.
func newSearch(places []place, joining []sketch.Edge, held, remembered *sketch.Sketch) *search {
	for v := range places {
		places[v] = place{component: stream.NoVertex}
	}
	clear(joining)
	n := len(places)
	return &search{
		held: [2]*sketch.Sketch{held, remembered}, places: places, joining: joining,
		entered: bulk.Make[uint32](n), low: bulk.Make[uint32](n),
		open: make([]uint32, 0, n), closed: make([]uint32, 0, n), path: make([]frame, 0, n),
	}
}

func (s *search) release() {
	for _, array := range [][]uint32{s.entered, s.low, s.open, s.closed} {
		bulk.Release(array)
	}
	bulk.Release(s.path)
}

// Each of the two sketches gives a vertex's arcs in two lists.
const listsPerVertex = 4

func (s *search) arcs(v, list uint32) []sketch.Arc { return s.held[list/2].Arcs(v)[list%2] }

func (s *search) run(ctx context.Context) error {
	for root := range uint32(len(s.places)) {
		if s.entered[root] == 0 {
			s.explore(root)
		}
		if root%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	s.assignLevels()
	return nil
}

func (s *search) enter(v uint32) {
	s.count++
	s.entered[v] = s.count
	s.low[v] = s.count
	s.open = append(s.open, v)
	s.path = append(s.path, frame{vertex: v})
}

func (s *search) explore(root uint32) {
	s.enter(root)
	for len(s.path) > 0 {
		top := &s.path[len(s.path)-1]
		if top.list == listsPerVertex {
			s.leave(top.vertex)
			continue
		}
		arcs := s.arcs(top.vertex, top.list)
		if top.next == len(arcs) {
			top.list++
			top.next = 0
			continue
		}
		arc := &arcs[top.next]
		top.next++
		s.follow(sketch.Edge{From: top.vertex, To: arc.To, Length: arc.Length()})
	}
}

func (s *search) follow(e sketch.Edge) {
	switch {
	case s.entered[e.To] == 0:
		s.joining[2*int(e.To)] = e
		s.enter(e.To)
	case s.places[e.To].component == stream.NoVertex && s.entered[e.To] < s.low[e.From]:
		s.joining[2*int(e.From)+1] = e
		s.low[e.From] = s.entered[e.To]
	}
}

func (s *search) leave(v uint32) {
	s.path = s.path[:len(s.path)-1]
	if s.low[v] < s.entered[v] {
		parent := s.path[len(s.path)-1].vertex
		s.low[parent] = min(s.low[parent], s.low[v])
		return
	}
	s.components++
	for s.places[v].component == stream.NoVertex {
		member := s.open[len(s.open)-1]
		s.open = s.open[:len(s.open)-1]
		s.places[member].component = v
		s.closed = append(s.closed, member)
	}
}

// assignLevels relies on a component being closed after all that it leads to.
func (s *search) assignLevels() {
	for _, u := range slices.Backward(s.closed) {
		component := s.places[u].component
		level := s.places[component].level
		s.places[u].level = level
		for list := range uint32(listsPerVertex) {
			for _, arc := range s.arcs(u, list) {
				if other := s.places[arc.To].component; other != component {
					s.places[other].level = max(s.places[other].level, level+1)
				}
			}
		}
	}
}

// measureAhead gives each vertex 1 + the edges on the longest path from its component.
func (s *search) measureAhead(ahead []uint32) {
	clear(ahead)
	for _, u := range s.closed {
		component := s.places[u].component
		most := max(1, ahead[component])
		for list := range uint32(listsPerVertex) {
			for _, arc := range s.arcs(u, list) {
				if other := s.places[arc.To].component; other != component {
					most = max(most, ahead[other]+1)
				}
			}
		}
		ahead[component] = most
	}
	for v, p := range s.places {
		ahead[v] = ahead[p.component]
	}
}
