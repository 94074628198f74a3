package searches

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A sweeper settles all lanes of a block at once. It goes over the vertices in the order of one lane's distances,
// forwards and then backwards, and carries the pending ones along their edges.
//
// That settles the guiding lane, and all others wherever their paths run roughly with it or against it. The
// lane that has most left to do guides next. So a few sweeps cover all directions, unless paths wind.
type sweeper struct {
	held []*sketch.Sketch
	// order has a vertex in the low half of each item, and spare is room for sorting it.
	order, spare []uint64
	lists        []arcList
	helpful      []sketch.Edge
	// visits counts the work, and cells what a queue would have had to visit.
	visits, cells int
}

func newSweeper(n int, held []*sketch.Sketch) *sweeper {
	return &sweeper{held: held, order: bulk.Make[uint64](n), spare: bulk.Make[uint64](n)}
}

const (
	// A queue takes as long for one cell as a sweep takes for one or two vertices. Giving up
	// there keeps the worst case within about three times the queue's time.
	visitsPerCell = 2
	// Passing over so many vertices, or sorting a tenth as many, takes as long as one visit.
	skipsPerVisit = 64
	// An order is kept while sweeps visit less than one vertex in so many, since sorting would take longer than they do.
	sortingShare = 16
)

// settle reports false if it has given up, and left cells pending.
func (s *sweeper) settle(ctx context.Context, b *block, guide int) bool {
	n := len(b.pending)
	s.visits = 0
	s.cells = n / sortingShare // what the queue's copies cost
	for lastVisits := n; s.mayGoOn() && ctx.Err() == nil; {
		if lastVisits > n/sortingShare {
			s.sort(b, guide)
		}
		before := s.visits
		s.sweep(ctx, b)
		slices.Reverse(s.order)
		s.sweep(ctx, b)
		slices.Reverse(s.order)
		lastVisits = s.visits - before
		b.narrow()
		var isPending bool
		if guide, isPending = b.busiestLane(); !isPending {
			return true
		}
	}
	return false
}

func (s *sweeper) mayGoOn() bool { return s.visits <= visitsPerCell*s.cells }

// busiestLane returns the lane with the most pending cells, and whether there are any.
func (b *block) busiestLane() (lane int, isPending bool) {
	var byLanes [1 << Lanes]int
	for _, lanes := range b.pending {
		if lanes != 0 {
			byLanes[lanes]++
		}
	}
	var counts [Lanes]int
	for lanes, count := range byLanes {
		for lane := range counts {
			counts[lane] += count * (lanes >> lane & 1)
		}
	}
	most := slices.Max(counts[:])
	return slices.Index(counts[:], most), most > 0
}

// sort orders the vertices by the leading 32 bits of a lane's distances, with a radix sort.
func (s *sweeper) sort(b *block, lane int) {
	const digitBits = 11
	for v := range s.order {
		s.order[v] = math.Float64bits(b.distance[b.cell(uint32(v), lane)])&^math.MaxUint32 | uint64(v)
	}
	for shift := 32; shift < 64; shift += digitBits {
		var next [1 << digitBits]uint32
		for _, item := range s.order {
			next[item>>shift%(1<<digitBits)]++
		}
		first := uint32(0)
		for digit, count := range next {
			next[digit] = first
			first += count
		}
		for _, item := range s.order {
			digit := item >> shift % (1 << digitBits)
			s.spare[next[digit]] = item
			next[digit]++
		}
		s.order, s.spare = s.spare, s.order
	}
}

// sweep takes the order a window at a time, and stays in each until nothing there is pending.
func (s *sweeper) sweep(ctx context.Context, b *block) {
	// A window spans a few hops of a long, thin graph. An error that left it would be carried to the graph's far end.
	const window = 512
	for items := range slices.Chunk(s.order, window) {
		for isPending := true; isPending && ctx.Err() == nil; {
			isPending = s.visitPending(b, items) && s.mayGoOn()
		}
	}
	s.visits += len(s.order) / skipsPerVisit
}

// visitPending reports whether any of some items of the order was pending.
func (s *sweeper) visitPending(b *block, items []uint64) (isAny bool) {
	const group = 32 // vertices, whose cache misses overlap
	var due [group]uint32
	count := 0
	for i, item := range items {
		due[count%group] = uint32(item)
		count += bulk.One(b.pending[uint32(item)] != 0)
		if count == group || count > 0 && i == len(items)-1 {
			s.visit(b, due[:count])
			count = 0
			isAny = true
		}
	}
	return isAny
}

// visit carries some vertices' distances along their edges.
func (s *sweeper) visit(b *block, vertices []uint32) {
	s.visits += len(vertices)
	for _, u := range vertices {
		s.cells += bits.OnesCount8(b.pending[u] &^ b.changed[u])
		b.changed[u] |= b.pending[u]
		b.pending[u] = 0
	}
	s.gather(vertices)
	s.helpful = s.helpful[:0]
	for i, list := range s.lists {
		// The arcs of a later list are loaded first, and then the distances at their ends.
		const ahead = 6
		if i+2*ahead < len(s.lists) {
			bulk.PrefetchAll(s.lists[i+2*ahead].arcs)
		}
		if i+ahead < len(s.lists) {
			b.prefetch(s.lists[i+ahead].arcs)
		}
		for marks := b.pick(list.from, list.arcs); marks != 0; marks &= marks - 1 {
			arc := &list.arcs[bits.TrailingZeros64(marks)]
			s.helpful = append(s.helpful, sketch.Edge{From: list.from, To: arc.To, Length: arc.Length()})
		}
	}
	b.relax(s.helpful)
}

// An arcList is up to [arcsPerWord] arcs from one vertex.
type arcList struct {
	from uint32
	arcs []sketch.Arc
}

// gather lists the arcs of some vertices.
func (s *sweeper) gather(vertices []uint32) {
	s.lists = s.lists[:0]
	for _, edges := range s.held {
		for _, u := range vertices {
			for _, arcs := range edges.Arcs(u) {
				for ; len(arcs) > 0; arcs = arcs[min(arcsPerWord, len(arcs)):] {
					s.lists = append(s.lists, arcList{u, arcs[:min(arcsPerWord, len(arcs))]})
				}
			}
		}
	}
}

func (s *sweeper) release() {
	bulk.Release(s.order)
	bulk.Release(s.spare)
}
