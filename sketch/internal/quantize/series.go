package quantize

import (
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A Series is one snapshot after another of distances that keep falling. It fills two in turn, so
// that workers need not wait, and no memory is asked for again. The zero value has no snapshot.
type Series struct {
	latest atomic.Pointer[Distances]
	mu     sync.Mutex // held while a snapshot is taken
	spare  *Distances
}

// Latest returns the last snapshot, or nil. Other than by a [Filter], it may be used only until the next but one.
func (s *Series) Latest() *Distances { return s.latest.Load() }

// Take is [New] for the series. It may run concurrently with itself and with filters.
func (s *Series) Take(vertices *stream.Vertices, distance []float64, coarse bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.spare == nil {
		s.spare = new(Distances)
	}
	s.spare.fill(vertices, distance, coarse)
	s.spare = s.latest.Swap(s.spare)
}

// Release frees the snapshots at once. None may be in use.
func (s *Series) Release() {
	for _, o := range []*Distances{s.latest.Swap(nil), s.spare} {
		if o != nil {
			bulk.Release(o.storage[0])
			bulk.Release(o.storage[1])
		}
	}
	s.spare = nil
}
