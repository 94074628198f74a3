package labels

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"streamrun/algorithms/shifts"
	"streamrun/internal/bulk"
	"streamrun/passes"
)

// The memory of a label and of an entry in it. Entries need room to grow, and labels
// that grow side by side leave gaps in the heap.
var labelBytes, entryBytes = bulk.SizeOf[Label](), bulk.SizeOf[Entry]() * 7 / 4

// entriesPerForest is what labels usually need. Lengths of many scales take more: up to one per level.
const entriesPerForest = 7

// fromForests lists the centres of the clusters that a vertex was in while some forests of package
// shifts grew. In Haeupler and Li's scheme, a shared cluster answers with a bound on its
// diameter. Here it answers with the two ways to its centre, which is less.
func fromForests(ctx context.Context, engine *passes.Engine, options Options) (all []Label, complete bool, err error) {
	forests := cmp.Or(options.Forests, DefaultForests)
	b := &builder{engine: engine, usual: forests * entriesPerForest, excess: engine.Budget().Allow("the labels so far")}
	defer engine.Budget().Reserve(labelBytes + b.usual*entryBytes)()
	defer b.excess.Release()
	drawn := 0
	err = shifts.Forests(ctx, engine, shifts.Options{Seed: options.Seed, Count: forests, OnLevel: b.addLevel}, func(f *shifts.Forest) error {
		drawn++
		if b.refusal != nil {
			return fmt.Errorf("in forest %d of %d, %w", drawn, forests, b.refusal)
		}
		b.begin()
		complete = complete || f.Spanning
		return nil
	})
	return b.all, complete, err
}

// A builder grows labels for as long as they fit.
type builder struct {
	engine  *passes.Engine
	all     []Label
	entries int64
	// usual is the entries per vertex that are reserved, and excess covers the rest.
	usual   int
	excess  *passes.Allowance
	refusal error
}

// begin makes each vertex its own first centre.
func (b *builder) begin() {
	n := b.engine.Vertices().Len()
	b.all = slices.Grow(b.all, n-len(b.all))
	for v := len(b.all); v < n; v++ {
		b.all = append(b.all, Label{{Center: uint32(v)}})
		b.entries++
	}
}

func (b *builder) addLevel(center []uint32, depth []float64) {
	b.begin()
	if b.refusal == nil { // a level adds at most an entry per vertex
		b.refusal = b.excess.Cover((b.entries - int64(len(b.all)*(b.usual-1))) * int64(entryBytes))
	}
	if b.refusal != nil {
		return
	}
	for v, label := range b.all {
		b.all[v] = label.With(Entry{center[v], depth[v]})
		b.entries += int64(len(b.all[v]) - len(label))
	}
}
