package lists

import (
	"iter"

	"streamrun/internal/state"
	"streamrun/passes"
)

// A placed entry is how entries are stored and carried.
type placed struct {
	vertex uint64
	path
}

// each yields the entries that a test selects.
func (l *Lists) each(selects func(Entry) bool) iter.Seq[placed] {
	return func(yield func(placed) bool) {
		for v := range uint32(l.vertices) {
			for i, e := range l.Of(v) {
				if selects(e) && !yield(placed{uint64(v), l.pathAt(l.head(v), i)}) {
					return
				}
			}
		}
	}
}

func (l *Lists) entriesState() state.State {
	all := l.each(func(Entry) bool { return true })
	return state.Of(state.Restored(l.clear), state.Items(all, func(p placed) { l.append(uint32(p.vertex), p.path) }))
}

// State describes the lists for a checkpoint.
func (l *Lists) State() state.State { return state.Of(&l.certified, &l.changed, l.entriesState()) }

// Version1 reads LE lists as version 1 of the checkpoint format has them.
func (l *Lists) Version1() state.State {
	var list []Entry
	var v uint32
	next := state.Of(&list, state.Restored(func() {
		for _, e := range list {
			l.append(v, path{Entry: e})
		}
		l.changed[v] = wholeList
		v++
	}))
	summaries := new([]uint64)
	return state.Of(&l.certified, summaries, state.Restored(l.clear), state.Each(l.changed, func(depth) state.State { return next }))
}

func init() { passes.Register[Lists]() }

// Setup implements [passes.Portable].
func (l *Lists) Setup(*passes.Engine) state.State {
	shape := state.Of(&l.vertices, &l.room, &l.Tiers, &l.Factor, &l.Detours)
	return state.Of(shape, state.Restored(func() { l.allocate(l.room) }), &l.stale, l.entriesState())
}

// Findings implements [passes.Portable]. The entries that a pass makes are the fresh ones.
func (l *Lists) Findings() state.State {
	vertexOf := func(p placed) uint32 { return uint32(p.vertex) }
	return state.ItemsByVertex(l.each(Entry.isFresh), vertexOf, func(p placed) { l.offer(vertexOf(p), p.path) })
}
