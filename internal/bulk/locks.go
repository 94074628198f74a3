package bulk

import "sync"

// Locks guards per-vertex state with a fixed number of shared mutexes. A
// goroutine may hold only one of them at a time.
type Locks [1 << 12]sync.Mutex

// Of returns the mutex that guards vertex v.
func (l *Locks) Of(v uint32) *sync.Mutex { return &l[v%uint32(len(l))] }
