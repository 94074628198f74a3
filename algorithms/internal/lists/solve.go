package lists

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Solve implements [loop.Kernel]. It carries the fresh entries along the edges in memory, with one
// search per centre. In order of rank, each search stops where an earlier centre is as close,
// so all of them together visit a vertex about as often as its list is long.
//
// The workers take neighbouring ranks. One may then make entries that another removes again,
// which wastes a little time and leaves the result as it is.
func (l *Lists) Solve(ctx context.Context, g *loop.Graph) error {
	start, holders := l.takeFresh()
	defer bulk.Release(start)
	defer bulk.Release(holders)
	held := g.Held()
	if l.Shortcuts != nil {
		held = append(held, l.Shortcuts)
	}
	if l.keepsLengths() && !g.Whole() {
		trees := l.trees()
		defer trees.Release()
		held = append(held, trees)
	}

	var next atomic.Int64
	const smallGraph = 1 << 11 // nodes, for which starting a worker takes longer than the work
	bulk.Each(g.Workers(1+len(l.heads)/smallGraph, workerBytes*len(l.Factors)), func(int) {
		s := &search{Lists: l, held: held, queue: queue.New(len(l.heads)), ceiling: bulk.Filled(len(l.heads), math.Inf(1))}
		defer s.release()
		for ctx.Err() == nil {
			// Late centres have little to do, so a worker takes many of them at once.
			count := 1 + min(next.Load()/64, 255)
			first := int(next.Add(count) - count)
			if first >= len(l.Order) {
				return
			}
			for rank := first; rank < min(first+int(count), len(l.Order)); rank++ {
				s.run(ctx, uint32(rank), holders[start[rank]:start[rank+1]])
			}
		}
	})
	l.certified = g.Whole() && ctx.Err() == nil
	return ctx.Err()
}

// trees returns the last edges of all entries, each once per vertex. The LE lists of one graph
// have so few that the sketch holds them. Longer lists remember their own, or else each pass
// would carry an improvement only as far as the first one missing.
func (l *Lists) trees() *sketch.Sketch {
	const directed = true // from where an entry came to where it is
	return collect.Listed(l.vertices, len(l.heads)*l.room, directed, l.listLastEdges)
}

func (l *Lists) listLastEdges(edges *stream.Batch) {
	n := uint32(l.vertices)
	listedFor := bulk.Filled[uint32](l.vertices, stream.NoVertex)
	defer bulk.Release(listedFor)
	for v := range n {
		for node := v; int(node) < len(l.heads); node += n {
			for i, e := range l.Of(node) {
				if u := e.Via() % n; u != v && listedFor[u] != v {
					listedFor[u] = v
					edges.Append(u, v, l.pathAt(l.head(node), i).length)
				}
			}
		}
	}
}

// takeFresh clears the fresh flags. The nodes that had one on the entry of rank r are
// holders[start[r]:start[r+1]].
func (l *Lists) takeFresh() (start []int, holders []uint32) {
	start = make([]int, len(l.Order)+1)
	for node, changed := range l.changed {
		for i, list := 0, l.Of(uint32(node)); changed != unchanged && i < len(list); i++ {
			start[list[i].Rank] += bulk.One(list[i].isFresh())
		}
	}
	for rank := range l.Order {
		start[rank+1] += start[rank]
	}
	holders = make([]uint32, start[len(l.Order)])
	for node, changed := range l.changed {
		for i, list := 0, l.Of(uint32(node)); changed != unchanged && i < len(list); i++ {
			if e := &list[i]; e.isFresh() {
				e.via &^= fresh
				start[e.Rank]--
				holders[start[e.Rank]] = uint32(node)
			}
		}
	}
	return start, holders
}

// A search is one worker's Dijkstra search, for one centre after another.
type search struct {
	*Lists
	held  []*sketch.Sketch
	queue *queue.Queue
	// ceiling is at least each node's bound for the current rank, so most arcs are turned
	// away without reading a list. The bounds of LE lists only fall as the ranks rise.
	ceiling []float64
	// lowered has the nodes whose ceilings hold for this centre alone, within a tier.
	lowered []uint32

	batch    []visit
	vertices []uint32
	steps    []step
	shorter  [256]uint8
}

type visit struct {
	node     uint32
	distance float64
}

// A step is an edge that may offer a shorter path.
type step struct {
	from, to         uint32
	length, distance float64
}

func (s *search) run(ctx context.Context, rank uint32, holders []uint32) {
	for i, node := range holders {
		// The holders of the next ranks follow, and most ranks have only a few.
		const ahead = 8
		if coming := holders[i:cap(holders)]; len(coming) > 2*ahead {
			bulk.Prefetch(&s.heads[coming[2*ahead]])
			s.prefetch(coming[ahead], rank)
		}
		h := s.lock(node)
		e, found := s.entries(h).Find(rank) // an earlier centre may have displaced it meanwhile
		s.unlock(node, h)
		if found {
			s.lower(node, e.Distance)
			s.queue.Push(node, e.Distance)
		}
	}
	for batches := 1; !s.queue.Empty(); batches++ {
		if batches%(1<<10) == 0 && ctx.Err() != nil {
			return
		}
		s.popSome()
		s.listSteps()
		s.takeSteps(rank)
	}
	for _, node := range s.lowered {
		s.ceiling[node] = s.tierCeiling(node, rank)
	}
	s.lowered = s.lowered[:0]
}

func (s *search) lower(node uint32, bound float64) {
	s.ceiling[node] = bound
	if s.Tiers != nil {
		s.lowered = append(s.lowered, node)
	}
}

// tierCeiling returns the bound that all centres of a rank's tier have in common.
func (s *search) tierCeiling(node, rank uint32) float64 {
	start := s.tierStart(rank)
	if start == 0 {
		return math.Inf(1)
	}
	h := s.lock(node)
	defer s.unlock(node, h)
	return s.entries(h).Nearest(start - 1)
}

func (s *search) popSome() {
	s.batch = s.batch[:0]
	s.vertices = s.vertices[:0]
	for range s.queue.Few() {
		node, distance := s.queue.Pop()
		s.batch = append(s.batch, visit{node, distance})
		s.vertices = append(s.vertices, node%uint32(s.Lists.vertices))
	}
}

// listSteps works in stages, which lets the cache misses of each stage overlap.
func (s *search) listSteps() {
	s.steps = s.steps[:0]
	for _, edges := range s.held {
		edges.Prefetch(s.vertices)
	}
	for i, from := range s.batch {
		u := s.vertices[i]
		first := int(from.node-u) / s.Lists.vertices
		last := first
		if first == 0 && s.Levels != nil {
			last = min(int(s.Levels[u]), len(s.Factors)-1)
		}
		for copyIndex := first; copyIndex <= last; copyIndex++ {
			for _, edges := range s.held {
				for _, arcs := range edges.Arcs(u) {
					s.addSteps(from, arcs, copyIndex, s.Factors[copyIndex])
				}
			}
		}
		if s.Links != nil {
			for _, arcs := range s.Links.Arcs(u) {
				s.addSteps(from, arcs, 0, 1)
			}
		}
	}
}

func (s *search) addSteps(from visit, arcs []sketch.Arc, copyIndex int, factor float64) {
	const part = 256 // arcs, so that a byte can name one
	for ; len(arcs) > 0; arcs = arcs[min(part, len(arcs)):] {
		count := s.findShorter(from.distance, arcs[:min(part, len(arcs))], copyIndex, factor)
		for _, i := range s.shorter[:count] {
			arc := &arcs[i]
			s.steps = append(s.steps, step{from.node, s.node(arc.To, copyIndex), arc.Length(), from.distance + scaled(factor, arc.Length())})
		}
	}
}

// findShorter lists the arcs that lead below their ends' ceilings. No branch waits for a ceiling.
func (s *search) findShorter(distance float64, arcs []sketch.Arc, copyIndex int, factor float64) (count int) {
	ceiling := s.ceiling
	for i := range arcs {
		to := arcs[i].To
		if copyIndex > 0 {
			to = s.node(to, copyIndex)
		}
		s.shorter[uint8(count)] = uint8(i)
		count += bulk.One(bitsOf(distance+scaled(factor, arcs[i].Length())) < bitsOf(ceiling[to]))
	}
	return count
}

// scaled rounds the product, which keeps a processor from fusing it with a later sum.
func scaled(factor, length float64) float64 { return float64(factor * length) }

// prefetch starts loading the part of a list that matters to a rank.
func (s *search) prefetch(node, rank uint32) {
	list := s.Of(node)
	bulk.PrefetchAll(list[:min(len(list), s.entriesTo(depthOf(rank)))])
}

func (s *search) takeSteps(rank uint32) {
	for _, st := range s.steps {
		s.prefetch(st.to, rank)
	}
	for _, st := range s.steps {
		if st.distance >= s.ceiling[st.to] {
			continue
		}
		entered, bound := s.offer(st.to, path{Entry{rank, st.from, st.distance}, st.length})
		s.lower(st.to, bound)
		if entered {
			s.queue.Push(st.to, st.distance)
		}
	}
}

func (s *search) release() {
	s.queue.Release()
	bulk.Release(s.ceiling)
	bulk.Release(s.lowered)
}
