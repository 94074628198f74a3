// Package labels gives each vertex a short label, such that two labels alone bound
// the distance between their vertices from above.
//
// A label lists some centres, each with the length of a real path to it. Two vertices are at
// most as far apart as the sum of their ways to a common centre. How much too long that is has no proven
// bound, and [Measure] finds it out.
package labels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamrun/passes"
)

// An Entry is the length of some path to a centre.
type Entry struct {
	Center   uint32
	Distance float64
}

// A Label has its entries in order of centre, each centre once.
type Label []Entry

// With returns the label that also has e, or keeps a shorter path to its centre.
func (l Label) With(e Entry) Label {
	i, found := slices.BinarySearchFunc(l, e.Center, func(e Entry, center uint32) int { return cmp.Compare(e.Center, center) })
	if found {
		l[i].Distance = min(l[i].Distance, e.Distance)
		return l
	}
	if len(l) == cap(l) { // doubling would waste much of the memory
		l = append(make(Label, 0, len(l)+4+len(l)/8), l...)
	}
	return slices.Insert(l, i, e)
}

// Distance returns the length of a path between two labels' vertices. It is +Inf only
// if they are not connected, or if the labels are not complete.
func Distance(a, b Label) float64 {
	least := math.Inf(1)
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].Center < b[0].Center:
			a = a[1:]
		case a[0].Center > b[0].Center:
			b = b[1:]
		default:
			least = min(least, a[0].Distance+b[0].Distance)
			a = a[1:]
			b = b[1:]
		}
	}
	return least
}

// A Method is a way to choose the centres of each label.
type Method int

const (
	// Auto is Forests if [Options.Forests] is set, and else Pruned.
	Auto Method = iota
	// Pruned gives a vertex an entry only where the entries so far answer badly.
	Pruned
	// Forests is the construction of Haeupler and Li. It takes less memory on the way, but its answers are much longer.
	Forests
)

// The defaults of [Options].
const (
	DefaultEntries = 48
	DefaultEpsilon = 0.1
	DefaultForests = 8
)

// Options configures [Build].
type Options struct {
	Seed   uint64
	Method Method
	// Entries is the most that a label has under [Pruned]. It must be at least 2; 0 means [DefaultEntries].
	Entries int
	// Epsilon is the error towards a centre that [Pruned] accepts without a new entry; nil means [DefaultEpsilon].
	// It is divided by the share of the label that is still free. At 0, and with enough entries, the answers on a graph that fits the edge budget are exact.
	Epsilon *float64
	// Forests trades size for accuracy under that method; 0 means [DefaultForests].
	Forests int
}

// Build returns the labels by vertex. If the engine ran out of passes, they may not be complete:
// connected vertices may then have no centre in common. It fails if they outgrow the memory.
func Build(ctx context.Context, engine *passes.Engine, options Options) (all []Label, complete bool, err error) {
	all, complete, _, err = BuildAndMeasure(ctx, engine, options, 0, nil)
	return all, complete, err
}

// BuildAndMeasure is [Build] and then [Measure] from so many sources, in fewer passes. Between the two it calls onComplete,
// if that is set and the labels are complete.
func BuildAndMeasure(
	ctx context.Context, engine *passes.Engine, options Options, sources int, onComplete func(),
) (all []Label, complete bool, e Error, err error) {
	var y *yardstick
	if options.Method == Forests || options.Method == Auto && options.Forests > 0 {
		all, complete, err = fromForests(ctx, engine, options)
	} else {
		all, y, err = byPruning(ctx, engine, options, sources)
		complete = err == nil && !engine.CutShort()
	}
	if err != nil {
		return all, complete, e, err
	}
	if complete && onComplete != nil {
		onComplete()
	}
	if y != nil {
		return all, complete, y.measure(all, engine.Workers()), nil
	}
	e, err = Measure(ctx, engine, all, sources, options.Seed)
	return all, complete, e, err
}
