// Package lists finds, for every vertex, the centres that no earlier centre is as close to.
//
// The centres come in an order, which is divided into tiers. A centre enters a vertex's list
// if it is strictly closer than every centre of an earlier tier. With one centre per tier,
// those are the least-element (LE) lists of an FRT tree. With tiers that grow geometrically,
// they are the bunches of a hop set. Edges are undirected.
//
// In memory, each centre has a Dijkstra search that stops where it cannot enter a list. A
// pass holds both ends' lists against each edge, and mends them in place.
package lists

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Options configures [New].
type Options struct {
	// Order lists the centres. An entry names its centre by the rank there.
	Order []uint32
	// Tiers has the first rank of each tier, from 0. Nil gives each centre a tier of its own.
	Tiers []uint32
	// Factor multiplies the lengths of the graph's edges; 0 means 1.
	Factor float64
	// Detours, if set, spares the tests of most edges in a small world.
	Detours Detours
}

// Lists is a [core.Kernel]. It has a list for each vertex.
type Lists struct {
	Options
	store
	vertices  int
	certified bool

	// changed says how each vertex's list has changed since the last pass began, and stale how it
	// did before that. All other entries have passed their tests already.
	changed, stale []depth
}

// LeastElements returns the mean length of the LE lists of n vertices, or a little more.
func LeastElements(n int) float64 { return math.Log(float64(n+1)) + 1 }

// New returns lists in which each centre knows only itself. They are sized for so many entries.
func New(n int, entries float64, options Options) (*Lists, error) {
	if n > fresh {
		return nil, fmt.Errorf("%d vertices are more than the limit of %d", n, uint32(fresh))
	}
	options.Factor = cmp.Or(options.Factor, 1)
	l := &Lists{Options: options, vertices: n}
	l.allocate(roomFor(entries))
	for rank, v := range options.Order {
		l.Insert(v, Entry{Rank: uint32(rank), via: v})
	}
	return l, nil
}

func (l *Lists) allocate(room int) {
	l.store.allocate(l.vertices, room, l.Tiers != nil)
	l.changed = make([]depth, l.vertices)
	l.stale = make([]depth, l.vertices)
}

// scaled rounds the product, which keeps a processor from fusing it with a later sum.
func scaled(factor, length float64) float64 { return float64(factor * length) }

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

// Insert gives a vertex an entry, unless it cannot enter its list. The next Solve carries it on.
// Insert may be called concurrently.
func (l *Lists) Insert(v uint32, e Entry) {
	e.via |= fresh
	l.offer(v, path{e, math.Inf(1)})
}

// offer also returns the distance that the entry's centre must beat from now on.
func (l *Lists) offer(v uint32, e path) (entered bool, bound float64) {
	h := l.lock(v)
	bound = l.boundAt(h, e.Rank)
	if e.Distance < bound {
		h, _ = l.put(h, e)
		l.changed[v] = max(l.changed[v], depthOf(e.Rank))
	}
	l.unlock(v, h)
	return e.Distance < bound, min(bound, e.Distance)
}

// boundAt returns the distance that a centre must beat to enter a locked list.
func (l *Lists) boundAt(h head, rank uint32) float64 {
	return l.entries(h).bound(rank, l.tierStart(rank))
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

// Certified implements [core.Kernel].
func (l *Lists) Certified() bool { return l.certified }

// Landmark implements [core.Landmarked].
func (l *Lists) Landmark(v uint32) float64 {
	if list := l.Of(v); len(list) > 0 {
		return list[0].Distance
	}
	return math.Inf(1)
}

// Hops counts the edges on the path behind v's farthest entry.
func (l *Lists) Hops(v uint32) (hops int) {
	rank := l.Of(v)[0].Rank
	for {
		e, found := l.Of(v).Find(rank)
		if !found || e.Via() == v {
			return hops
		}
		v = e.Via()
		hops++
	}
}
