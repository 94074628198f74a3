// Package labels gives each vertex a short label, such that two labels alone bound
// the distance between their vertices from above.
//
// A label lists the centres of the clusters that its vertex was in while some forests
// of package shifts grew. In Haeupler and Li's scheme, a shared cluster answers with a
// bound on its diameter. Here it answers with the two ways to its centre, which is less.
package labels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamrun/algorithms/shifts"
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
			least, a, b = min(least, a[0].Distance+b[0].Distance), a[1:], b[1:]
		}
	}
	return least
}

// Options configures [Build].
type Options struct {
	Seed uint64
	// Forests trades size for accuracy; 0 means 8.
	Forests int
}

// entryBytes and entriesPerForest estimate the labels' memory.
const entryBytes, entriesPerForest = 20, 8

// Build returns the labels by vertex. They are not complete if the engine ran out of
// passes before one forest was.
func Build(ctx context.Context, engine *passes.Engine, options Options) (all []Label, complete bool, err error) {
	forests := cmp.Or(options.Forests, 8)
	defer engine.Budget().Reserve(24 + forests*entriesPerForest*entryBytes)()
	begin := func() {
		for v := len(all); v < engine.Vertices().Len(); v++ {
			all = append(all, Label{{Center: uint32(v)}})
		}
	}
	onLevel := func(center []uint32, depth []float64) {
		begin()
		for v := range all {
			all[v] = all[v].With(Entry{center[v], depth[v]})
		}
	}
	err = shifts.Forests(ctx, engine, shifts.Options{Seed: options.Seed, Count: forests, OnLevel: onLevel}, func(f *shifts.Forest) error {
		begin()
		complete = complete || f.Spanning
		return nil
	})
	return all, complete, err
}
