package shortlist

import (
	"math"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

const (
	// A window ends when it has windowEdges, which the cache still holds, or when it has seen
	// one of passWindows parts of the pass, so that the threshold follows an input that changes on the way.
	windowEdges, passWindows = 1 << 14, 128
	// A window may exceed its share by this factor before it is thinned, and the threshold moves by no
	// more than this between two windows that are not.
	windowTolerance = 1.25
)

// A Lister is one worker's way into a list. It gathers a window of edges at a time, and
// sets the threshold so that the list fills evenly over the pass and seldom has to drop any.
type Lister struct {
	// The worker appends to Window each edge whose slack is below Threshold.
	Threshold float64
	Window    []sketch.Edge

	list  *List
	slack func(sketch.Edge) float64
	// The window stands for read edges of the pass, and ends at due.
	read, due, period int
}

// Lister returns a lister for one worker. It asks for an edge's slack again if too many pass the threshold.
func (l *List) Lister(slack func(sketch.Edge) float64) *Lister {
	return &Lister{Threshold: math.MaxFloat64, list: l, slack: slack, period: l.total / passWindows}
}

// Advance notes that the window now stands for so many more edges of the pass.
func (l *Lister) Advance(read int) {
	l.read += read
	if l.read >= l.due || len(l.Window) >= windowEdges {
		l.Flush()
	}
}

// Flush ends the window. Call it when the pass ends.
func (l *Lister) Flush() {
	if l.read > 0 {
		share := float64(l.list.share(l.read))
		if found := float64(len(l.Window)); found > share*windowTolerance {
			l.thin(int(share))
		} else {
			l.list.add(l.Window, l.Threshold)
			l.Threshold = min(math.MaxFloat64, l.Threshold*min(windowTolerance, math.Sqrt((share+1)/(found+1))))
		}
	}
	l.Window = l.Window[:0]
	l.read = 0
	l.due = l.period
}

// thin lowers the threshold until about so many of the window's edges pass it, and lists those.
func (l *Lister) thin(share int) {
	var sample [255]float64
	for i := range sample {
		sample[i] = l.slack(l.Window[i*len(l.Window)/len(sample)])
	}
	slices.Sort(sample[:])
	// A threshold of 0 could never rise again.
	above := sample[share*len(sample)/len(l.Window):]
	if i := slices.IndexFunc(above, func(slack float64) bool { return slack > 0 }); i >= 0 {
		l.Threshold = min(l.Threshold, above[i])
	}

	kept := 0
	for _, e := range l.Window {
		l.Window[kept] = e
		kept += bulk.One(l.slack(e) < l.Threshold)
	}
	if float64(kept) > float64(share)*windowTolerance { // too many ties
		l.list.add(l.Window[:share], 0)
		return
	}
	l.list.add(l.Window[:kept], l.Threshold)
}
