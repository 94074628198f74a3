// Package lists finds, for every vertex, the centres that no earlier centre is as close to.
//
// The centres come in an order, which is divided into tiers. A centre enters a vertex's list
// if it is strictly closer than every centre of an earlier tier. With one centre per tier,
// those are the least-element (LE) lists of an FRT tree. With tiers that grow geometrically,
// they are the bunches of a hop set or a spanner. Edges are undirected.
//
// In memory, each centre has a Dijkstra search that stops where it cannot enter a list. A
// pass holds both ends' lists against each edge, and mends them in place.
package lists

import (
	"fmt"
	"math"
	"slices"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/state"
	"streamrun/sketch"
)

// Options configures [New].
type Options struct {
	// Order lists the centres. An entry names its centre by the rank there.
	Order []uint32
	// Tiers has the first rank of each tier, from 0. Nil gives each centre a tier of its own.
	Tiers []uint32
	// Factors, if set, has a copy of the graph for each factor, with the lengths multiplied by it.
	// Paths may change between the copies 0 to Levels[v] at vertex v, and end in copy 0.
	Factors []float64
	Levels  []uint8
	// Shortcuts, if set, has further edges of every copy. Links has further edges of the only
	// copy, which keep their own lengths.
	Shortcuts, Links *sketch.Sketch
	// Detours, if set, spares the tests of most edges in a small world.
	Detours Detours
}

// Lists is a [loop.Kernel]. It has a list for each node, which is a vertex in one copy of the graph.
type Lists struct {
	Options
	store
	vertices  int
	certified bool

	// changed says how each node's list has changed since the last pass began, and stale how it
	// did before that. All other entries have passed their tests already.
	changed, stale []depth
}

// workerBytes is the memory per node of one worker's searches.
const workerBytes = 8 + 4 + queue.BytesPerVertex

// Bytes returns the memory per vertex of plain LE lists with so many entries on average. It
// leaves out that of [SolverBytes].
func Bytes(entries float64) int { return storeBytes(entries, 16) + 2 }

// BytesWithTrees is [Bytes] for lists with tiers, and for each copy of lists with several. A third of their
// entries, or fewer, came over an edge that no other at the vertex did.
func BytesWithTrees(entries float64) int { return storeBytes(entries, 24) + 2 + int(entries)*(16+14)/3 }

// SolverBytes returns what solving takes beside the lists, however many of them share the passes.
func SolverBytes(entries float64) int { return 2*workerBytes + 4*int(entries) + 8 }

// LeastElements returns the mean length of the LE lists of n vertices, or a little more.
func LeastElements(n int) float64 { return math.Log(float64(n+1)) + 1 }

// New returns lists in which each centre knows only itself. They are sized for so many entries.
func New(n int, entries float64, options Options) (*Lists, error) {
	if options.Factors == nil {
		options.Factors = []float64{1}
	}
	if nodes := n * len(options.Factors); nodes > fresh {
		return nil, fmt.Errorf("%d vertices on %d levels are more than the limit of %d", n, len(options.Factors), uint32(fresh))
	}
	l := &Lists{Options: options, vertices: n}
	l.allocate(roomFor(entries))
	for rank, v := range options.Order {
		l.Insert(v, Entry{Rank: uint32(rank), via: v})
	}
	return l, nil
}

func (l *Lists) allocate(room int) {
	nodes := l.vertices * len(l.Factors)
	l.store.allocate(nodes, room, l.Tiers != nil || len(l.Factors) > 1)
	l.changed = make([]depth, nodes)
	l.stale = make([]depth, nodes)
}

// node returns v in one copy of the graph. The copies that meet at v share a node.
func (l *Lists) node(v uint32, copyIndex int) uint32 {
	if copyIndex == 0 || copyIndex <= int(l.Levels[v]) {
		return v
	}
	return uint32(copyIndex*l.vertices) + v
}

// tierStart returns the first rank in the tier of a rank.
func (l *Lists) tierStart(rank uint32) uint32 {
	if l.Tiers == nil {
		return rank
	}
	i, found := slices.BinarySearch(l.Tiers, rank)
	if found {
		return rank
	}
	return l.Tiers[i-1]
}

// Insert gives a node an entry, unless it cannot enter its list. The next Solve carries it on.
// Insert may be called concurrently.
func (l *Lists) Insert(node uint32, e Entry) {
	e.via |= fresh
	l.offer(node, path{e, math.Inf(1)})
}

// offer also returns the distance that the entry's centre must beat from now on.
func (l *Lists) offer(node uint32, e path) (entered bool, bound float64) {
	h := l.lock(node)
	list := l.entries(h)
	bound = list.bound(e.Rank, l.tierStart(e.Rank))
	if e.Distance < bound {
		h, _ = l.put(h, e)
		l.changed[node] = max(l.changed[node], depthOf(e.Rank))
	}
	l.unlock(node, h)
	return e.Distance < bound, min(bound, e.Distance)
}

// put enters e in a locked list, and drops the entries of later tiers that are no closer. It
// reports whether other entries changed places.
func (l *Lists) put(h head, e path) (_ head, shifted bool) {
	list := l.entries(h)
	at := 0
	for at < len(list) && list[at].Rank < e.Rank {
		at++
	}
	if at < len(list) && list[at].Rank == e.Rank {
		l.setPath(h, at, e)
	} else {
		h = l.insertAt(h, at, e)
		list = l.entries(h)
		shifted = true
	}
	kept := at + 1
	// An LE list's distances fall, so if the next entry stays, all do. Their cache lines need no loading.
	if l.Tiers == nil && kept < len(list) && list[kept].Distance < e.Distance {
		return h, shifted
	}
	for i := kept; i < len(list); i++ {
		if list[i].Distance >= e.Distance && l.tierStart(list[i].Rank) > e.Rank {
			continue
		}
		if kept < i {
			l.setPath(h, kept, l.pathAt(h, i))
		}
		kept++
	}
	return h.withLength(kept), shifted || kept < len(list)
}

// Of returns v's list. It must not be called during a Solve or a pass.
func (l *Lists) Of(v uint32) List { return l.entries(l.head(v)) }

// Certified implements [loop.Kernel].
func (l *Lists) Certified() bool { return l.certified }

// Landmark serves package loop.
func (l *Lists) Landmark(v uint32) float64 {
	if list := l.Of(v); len(list) > 0 {
		return list[0].Distance
	}
	return math.Inf(1)
}

// Trace follows the path behind v's farthest entry. It counts the edges, and the legs that
// each run in one copy of the graph.
func (l *Lists) Trace(v uint32) (hops, legs int) {
	rank, last := l.Of(v)[0].Rank, -1
	for node := v; ; hops++ {
		e, found := l.Of(node).Find(rank)
		if !found || e.Via() == node {
			return hops, legs
		}
		if current := l.copyBetween(node, e.Via()); current != last {
			legs++
			last = current
		}
		node = e.Via()
	}
}

// copyBetween returns the copy of the graph with the shortest edge between two adjacent nodes.
func (l *Lists) copyBetween(a, b uint32) int {
	if own := int(max(a, b)) / l.vertices; own > 0 || l.Levels == nil {
		return own
	}
	return int(min(l.Levels[a], l.Levels[b]))
}

// A placed entry is how entries are stored and carried.
type placed struct {
	node uint64
	path
}

// each yields the entries that a test selects.
func (l *Lists) each(selects func(Entry) bool) func(yield func(placed) bool) {
	return func(yield func(placed) bool) {
		for node := range uint32(len(l.heads)) {
			for i, e := range l.Of(node) {
				if selects(e) && !yield(placed{uint64(node), l.pathAt(l.head(node), i)}) {
					return
				}
			}
		}
	}
}

func (l *Lists) entriesState() state.State {
	all := l.each(func(Entry) bool { return true })
	return state.Of(state.Restored(l.clear), state.Items(all, func(p placed) { l.append(uint32(p.node), p.path) }))
}

// State implements [loop.Kernel].
func (l *Lists) State() state.State { return state.Of(&l.certified, &l.changed, l.entriesState()) }

// Version1 reads LE lists as version 1 of the checkpoint format has them.
func (l *Lists) Version1() state.State {
	var list []Entry
	var node uint32
	next := state.Of(&list, state.Restored(func() {
		for _, e := range list {
			l.append(node, path{Entry: e})
		}
		l.changed[node] = wholeList
		node++
	}))
	summaries := new([]uint64)
	return state.Of(&l.certified, summaries, state.Restored(l.clear), state.Each(l.changed, func(depth) state.State { return next }))
}
