package searches

import (
	"math/bits"

	"streamrun/internal/state"
	"streamrun/passes"
)

// On a cluster, each task improves a copy of the open blocks, and sends back the cells that are then pending.
func init() { passes.Register[table]() }

// Setup implements [passes.Portable].
func (t *table) Setup(e *passes.Engine) state.State {
	open := t.openBlocks()
	count, width := len(open), 0
	if count > 0 {
		width = open[0].width
	}
	allocate := state.Restored(func() {
		for range count {
			open = append(open, newBlock(e.Vertices().Len(), width))
		}
		t.blocks = open
	})
	blocks := state.Later(func() state.State {
		return state.Each(open, func(b *block) state.State { return state.Of(&b.limit, &b.below, &b.open, &b.distance, &b.links) })
	})
	return state.Of(&t.directed, &t.lengthsTie, &count, &width, allocate, blocks)
}

// Findings implements [passes.Portable].
func (t *table) Findings() state.State {
	return state.Each(t.openBlocks(), func(b *block) state.State {
		return state.ItemsByVertex(b.pendingPaths, func(p path) uint32 { return p.vertex }, func(p path) {
			if b.improve(p) {
				t.improved++
			}
		})
	})
}

func (b *block) pendingPaths(yield func(path) bool) {
	for v, lanes := range b.pending {
		for ; lanes != 0; lanes &= lanes - 1 {
			lane := bits.TrailingZeros8(lanes)
			cell := b.cell(uint32(v), lane)
			if !yield(path{uint32(v), uint32(lane), b.links[cell], b.length[cell], b.distance[cell]}) {
				return
			}
		}
	}
}
