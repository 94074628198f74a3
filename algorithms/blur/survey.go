package blur

import (
	"iter"
	"math"
	"sync"

	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A survey is the fold that looks over the edges once, and what it has found.
type survey struct {
	mu         sync.Mutex
	vertices   int
	shortest   float64 // positive length
	components sketch.Partition
	// ring links each vertex to the next at distance 0 from it; leaders is the
	// partition into those groups. Both are empty without edges of length 0.
	ring    []uint32
	leaders sketch.Partition
}

func (s *survey) start(n int) {
	s.vertices = n
	s.shortest = math.Inf(1)
	s.components.Grow(n)
}

// surveying keeps the fold's methods out of [Graph].
type surveying struct{ *survey }

func init() { passes.Register[surveying]() }

func (s *surveying) Setup(e *passes.Engine) state.State {
	return state.Restored(func() {
		s.survey = new(survey)
		s.start(e.Vertices().Len())
	})
}

func (s *surveying) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			s.components.Union(u, v)
			if length > 0 && u != v {
				s.shortest = min(s.shortest, length)
			} else if u != v {
				s.joinGroups(u, v)
			}
		}
		return nil
	}}
}

// Findings implements [state.Finder].
func (s *surveying) Findings() state.State {
	shortest := state.Merged(&s.shortest, func(length float64) { s.shortest = min(s.shortest, length) })
	return state.Of(shortest, s.components.Findings, state.Merged(&s.ring, s.mergeGroups))
}

func (s *survey) mergeGroups(ring []uint32) {
	switch {
	case ring == nil:
	case s.ring == nil: // a resumed run must find the groups in the same order
		s.ring = ring
		s.leaders.Grow(s.vertices)
		for u, v := range ring {
			s.leaders.Union(uint32(u), v)
		}
	default:
		for u, v := range ring {
			s.joinGroups(uint32(u), v)
		}
	}
}

func (s *survey) joinGroups(u, v uint32) {
	for len(s.ring) < s.vertices {
		s.ring = append(s.ring, uint32(len(s.ring)))
	}
	s.leaders.Grow(s.vertices)
	if s.leaders.Union(u, v) != stream.NoVertex {
		s.ring[u], s.ring[v] = s.ring[v], s.ring[u]
	}
}

// Component returns the lowest vertex that is connected to v.
func (s *survey) Component(v uint32) uint32 { return s.components.Find(v) }

// Leader returns the lowest vertex at distance 0 from v.
func (s *survey) Leader(v uint32) uint32 {
	if s.ring == nil {
		return v
	}
	return s.leaders.Find(v)
}

// Group returns the vertices at distance 0 from v, starting with v.
func (s *survey) Group(v uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for u := v; yield(u) && s.ring != nil && s.ring[u] != v; {
			u = s.ring[u]
		}
	}
}
