package sssp

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

const (
	// shortlistPerVertex is how many edges per vertex all workers list together.
	shortlistPerVertex = 3
	// maxSweeps gives up on a shortlist whose paths have too many hops.
	maxSweeps = 24
)

// A shortlist holds the edges with the least slack that one worker met while
// relaxing. Those are the ones that later improvements can make violators, so
// relaxing them again in memory does the work of several passes. Unlike a
// sketch, it costs only an append per edge kept.
type shortlist struct {
	stream.Batch
	// bar is the slack that an edge must stay below.
	bar  float64
	peak int
}

func newShortlist(capacity int) *shortlist {
	if capacity < 2 {
		return &shortlist{}
	}
	return &shortlist{
		Batch: stream.Batch{Src: make([]uint32, 0, capacity), Dst: make([]uint32, 0, capacity), Length: make([]float64, 0, capacity)},
		bar:   math.MaxFloat64,
	}
}

// add lists the edge from u to v.
func (l *shortlist) add(u, v uint32, length float64, distance []float64) {
	if len(l.Length) == cap(l.Length) {
		if l.halve(distance); len(l.Length) == cap(l.Length) {
			return
		}
	}
	l.Src, l.Dst, l.Length = append(l.Src, u), append(l.Dst, v), append(l.Length, length)
	l.peak = max(l.peak, len(l.Length))
}

// halve lowers the bar to about the median slack, and drops what fails it.
func (l *shortlist) halve(distance []float64) {
	if l.bar == 0 { // full of tight edges: there is nothing better to keep
		return
	}
	slack := func(i int) float64 {
		return bulk.Load(&distance[l.Src[i]]) + l.Length[i] - bulk.Load(&distance[l.Dst[i]])
	}
	var sample [63]float64
	for i := range sample {
		sample[i] = slack(i * len(l.Length) / len(sample))
	}
	slices.Sort(sample[:])
	median := max(0, sample[len(sample)/2])

	kept := 0
	for i := range l.Length {
		if s := slack(i); s < median || s <= 0 {
			l.Src[kept], l.Dst[kept], l.Length[kept] = l.Src[i], l.Dst[i], l.Length[i]
			kept++
		}
	}
	if l.bar = min(l.bar, median); kept > len(l.Length)*7/8 {
		l.bar = 0
	}
	l.Src, l.Dst, l.Length = l.Src[:kept], l.Dst[:kept], l.Length[:kept]
}

// sweep relaxes the shortlists until they change nothing.
func (r *relaxation) sweep() {
	var changed atomic.Bool
	for sweeps := 0; sweeps < maxSweeps && (sweeps == 0 || changed.Swap(false)); sweeps++ {
		var wg sync.WaitGroup
		for _, l := range r.shortlists {
			wg.Go(func() {
				var own verdict
				if r.add(l.Batch, &own, new(shortlist)); own.violations > 0 {
					changed.Store(true)
				}
			})
		}
		wg.Wait()
	}
}

func (l *shortlist) release() {
	bulk.Release(l.Src)
	bulk.Release(l.Dst)
	bulk.Release(l.Length)
}
