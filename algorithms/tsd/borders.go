package tsd

import (
	"sync"

	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// borders is the fold that finds how far each vertex is from a border between cells on
// one of its own edges.
type borders struct {
	at    []place
	share float64 // of an edge that lies before its border

	mu     sync.Mutex
	starts []sssp.Start
	index  []uint32 // of each vertex in starts, or Excluded
}

func init() { passes.Register[borders]() }

func (f *borders) Setup(*passes.Engine) state.State {
	return state.Of(&f.share, &f.at, state.Restored(func() { f.index = bulk.Filled[uint32](len(f.at), sssp.Excluded) }))
}

func (f *borders) Fork() stream.Partial {
	return stream.Partial{Add: func(b stream.Batch) error {
		f.mu.Lock()
		defer f.mu.Unlock()
		for i, length := range b.Length {
			if u, v := b.Src[i], b.Dst[i]; f.at[u].cell != f.at[v].cell {
				f.note(u, f.share*length)
				f.note(v, f.share*length)
			}
		}
		return nil
	}}
}

func (f *borders) note(v uint32, distance float64) {
	if f.index[v] == sssp.Excluded {
		f.index[v] = uint32(len(f.starts))
		f.starts = append(f.starts, sssp.Start{Vertex: v, Offset: distance})
	}
	start := &f.starts[f.index[v]]
	start.Offset = min(start.Offset, distance)
}

// Findings implements [state.Finder].
func (f *borders) Findings() state.State {
	return state.Merged(&f.starts, func(starts []sssp.Start) {
		for _, start := range starts {
			f.note(start.Vertex, start.Offset)
		}
	})
}
