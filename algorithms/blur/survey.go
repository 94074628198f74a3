package blur

import (
	"context"
	"iter"
	"math"

	"streamrun/algorithms/sssp"
	"streamrun/sketch"
	"streamrun/stream"
)

type survey struct {
	shortest   float64 // positive length
	components sketch.Partition
	// ring links each vertex to the next at distance 0 from it; leaders is the
	// partition into those groups. Both are empty without edges of length 0.
	ring    []uint32
	leaders sketch.Partition
}

func (s *survey) run(ctx context.Context, oracle sssp.Oracle) error {
	n := oracle.Vertices().Len()
	s.shortest = math.Inf(1)
	s.components.Grow(n)
	return oracle.Edges(ctx, nil, nil, func(b stream.Batch) {
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			if s.components.Union(u, v); length > 0 && u != v {
				s.shortest = min(s.shortest, length)
			} else if u != v {
				s.joinGroups(u, v, n)
			}
		}
	})
}

func (s *survey) joinGroups(u, v uint32, n int) {
	for len(s.ring) < n {
		s.ring = append(s.ring, uint32(len(s.ring)))
	}
	if s.leaders.Grow(n); s.leaders.Union(u, v) != stream.NoVertex {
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
