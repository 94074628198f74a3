package sssp

import (
	"math"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

const (
	// A window ends when it has windowEdges, which the cache still holds, or when it has seen
	// one of passWindows parts of the pass, so that the threshold follows an input that changes on the way.
	windowEdges, passWindows = 1 << 14, 128
	// A window may exceed its share by this factor before it is thinned, and the threshold moves by no
	// more than this between two windows that are not.
	windowTolerance = 1.25
)

// A lister is one worker's way into a shortlist. It gathers a window of edges at a time, and
// sets the threshold so that the list fills evenly over the pass and seldom has to drop any.
type lister struct {
	list     *shortlist // nil if the pass lists nothing
	directed bool
	// threshold is the slack that an edge must stay below.
	threshold float64
	window    []sketch.Edge
	// The window stands for read edges of the pass, and ends at due.
	read, due, period int
}

func newLister(list *shortlist, directed bool) *lister {
	if list == nil {
		return new(lister)
	}
	return &lister{list: list, directed: directed, threshold: maxDistance, period: list.total / passWindows}
}

// consider adds the edges with little slack to the window, in each direction that has.
func (l *lister) consider(b stream.Batch, distance []float64) {
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	threshold, undirected, listed := l.threshold, bulk.One(!l.directed), len(l.window)
	window := bulk.Resize(l.window, listed+2*len(b.Length))
	for i, length := range b.Length {
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		window[listed] = sketch.Edge{From: u, To: v, Length: length}
		listed += bulk.One(du+length-dv < threshold)
		window[listed] = sketch.Edge{From: v, To: u, Length: length}
		listed += bulk.One(dv+length-du < threshold) & undirected
	}
	l.window = window[:listed]
}

// advance notes that the window now stands for so many more edges.
func (l *lister) advance(read int, distance []float64) {
	l.read += read
	if l.read >= l.due || len(l.window) >= windowEdges {
		l.flush(distance)
	}
}

// flush ends the window.
func (l *lister) flush(distance []float64) {
	if l.list != nil && l.read > 0 {
		share := float64(l.list.share(l.read))
		if found := float64(len(l.window)); found > share*windowTolerance {
			l.thin(int(share), distance)
		} else {
			l.list.add(l.window, l.threshold)
			l.threshold = min(maxDistance, l.threshold*min(windowTolerance, math.Sqrt((share+1)/(found+1))))
		}
	}
	l.window = l.window[:0]
	l.read = 0
	l.due = l.period
}

// thin lowers the threshold until about so many of the window's edges pass it, and lists those.
func (l *lister) thin(share int, distance []float64) {
	slack := func(e sketch.Edge) float64 {
		return bulk.Load(&distance[e.From]) + e.Length - bulk.Load(&distance[e.To])
	}
	var sample [255]float64
	for i := range sample {
		sample[i] = slack(l.window[i*len(l.window)/len(sample)])
	}
	slices.Sort(sample[:])
	// A threshold of 0 could never rise again.
	above := sample[share*len(sample)/len(l.window):]
	if i := slices.IndexFunc(above, func(slack float64) bool { return slack > 0 }); i >= 0 {
		l.threshold = min(l.threshold, above[i])
	}

	kept := 0
	for _, e := range l.window {
		l.window[kept] = e
		kept += bulk.One(slack(e) < l.threshold)
	}
	if float64(kept) > float64(share)*windowTolerance { // too many ties
		l.list.add(l.window[:share], 0)
		return
	}
	l.list.add(l.window[:kept], l.threshold)
}
