package lists

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// Solve implements [core.Kernel]. It carries the fresh entries along the edges in memory, with one
// search per centre. In order of rank, each search stops where an earlier centre is as close,
// so all of them together visit a vertex about as often as its list is long.
//
// The workers take neighbouring ranks. One may then make entries that another removes again,
// which wastes a little time and leaves the result as it is.
func (l *Lists) Solve(ctx context.Context, g *core.Graph) error {
	start, holders := l.takeFresh()
	defer bulk.Release(start)
	defer bulk.Release(holders)
	held := g.Held()
	if l.keepsLengths() && !g.Whole() {
		trees := l.trees()
		defer trees.Release()
		held = append(held, trees)
	}

	var next atomic.Int64
	const smallGraph = 1 << 11 // vertices, for which starting a worker takes longer than the work
	bulk.Each(g.Workers(1+len(l.heads)/smallGraph, workerBytes()), func(int) {
		s := l.newSearch(l.vertices, held)
		defer s.release()
		for ctx.Err() == nil {
			// Late centres have little to do, so a worker takes many of them at once.
			count := 1 + min(next.Load()/64, 255)
			first := int(next.Add(count) - count)
			if first >= len(l.Order) {
				return
			}
			for rank := first; rank < min(first+int(count), len(l.Order)); rank++ {
				if s.run(ctx, uint32(rank), holders[start[rank]:start[rank+1]]) != nil {
					return
				}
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
	listedFor := bulk.Filled[uint32](l.vertices, stream.NoVertex)
	defer bulk.Release(listedFor)
	for v := range uint32(l.vertices) {
		for i, e := range l.Of(v) {
			if u := e.Via(); u != v && listedFor[u] != v {
				listedFor[u] = v
				edges.Append(u, v, l.pathAt(l.head(v), i).length)
			}
		}
	}
}

// takeFresh clears the fresh flags. The vertices that had one on the entry of rank r are
// holders[start[r]:start[r+1]].
func (l *Lists) takeFresh() (start []int, holders []uint32) {
	start = make([]int, len(l.Order)+1)
	for v, changed := range l.changed {
		for i, list := 0, l.Of(uint32(v)); changed != unchanged && i < len(list); i++ {
			start[list[i].Rank] += bulk.One(list[i].isFresh())
		}
	}
	for rank := range l.Order {
		start[rank+1] += start[rank]
	}
	holders = make([]uint32, start[len(l.Order)])
	for v, changed := range l.changed {
		for i, list := 0, l.Of(uint32(v)); changed != unchanged && i < len(list); i++ {
			if e := &list[i]; e.isFresh() {
				e.via &^= fresh
				start[e.Rank]--
				holders[start[e.Rank]] = uint32(v)
			}
		}
	}
	return start, holders
}

// A search is one worker's solver, for one centre after another.
//
// The solver's value for a vertex is at least the distance that the centre must beat there, so most
// arcs are turned away without reading a list. The bounds of LE lists only fall as the ranks rise.
type search struct {
	*Lists
	solver *dijkstra.Solver
	rank   uint32
	// lowered has the vertices whose values hold for this centre alone, within a tier.
	lowered []uint32
	shorter [256]uint8
}

func (l *Lists) newSearch(n int, held []*sketch.Sketch) *search {
	s := &search{Lists: l, solver: dijkstra.New(dijkstra.Unreached(n), held...)}
	s.solver.Steps, s.solver.Take, s.solver.Loose = s.steps, s.take, true
	return s
}

// run carries a centre's entries on from the vertices that hold them.
func (s *search) run(ctx context.Context, rank uint32, holders []uint32) error {
	s.rank = rank
	for i, v := range holders {
		// The holders of the next ranks follow, and most ranks have only a few.
		const ahead = 8
		if coming := holders[i:cap(holders)]; len(coming) > 2*ahead {
			bulk.Prefetch(&s.heads[coming[2*ahead]])
			s.prefetch(coming[ahead])
		}
		h := s.lock(v)
		e, found := s.entries(h).Find(rank) // an earlier centre may have displaced it meanwhile
		s.unlock(v, h)
		if found {
			s.noteLowered(v)
			s.solver.Push(v, e.Distance)
		}
	}
	err := s.solver.Run(ctx)
	for _, v := range s.lowered {
		s.solver.Value[v] = s.tierBound(v)
	}
	s.lowered = s.lowered[:0]
	return err
}

func (s *search) noteLowered(v uint32) {
	if s.Tiers != nil {
		s.lowered = append(s.lowered, v)
	}
}

// tierBound returns the distance that all centres of the current tier must beat.
func (s *search) tierBound(v uint32) float64 {
	start := s.tierStart(s.rank)
	if start == 0 {
		return math.Inf(1)
	}
	h := s.lock(v)
	defer s.unlock(v, h)
	return s.entries(h).Nearest(start - 1)
}

// steps is [dijkstra.Solver.Steps].
func (s *search) steps(steps []dijkstra.Step, u uint32) []dijkstra.Step {
	for _, edges := range s.solver.Held {
		for _, arcs := range edges.Arcs(u) {
			steps = s.stepsAlong(steps, u, arcs)
		}
	}
	return steps
}

// stepsAlong appends the steps that may enter a list, and starts loading those lists.
func (s *search) stepsAlong(steps []dijkstra.Step, u uint32, arcs []sketch.Arc) []dijkstra.Step {
	distance := s.solver.Value[u]
	for part := range slices.Chunk(arcs, len(s.shorter)) {
		for _, i := range s.findShorter(distance, part) {
			arc := &part[i]
			steps = append(steps, dijkstra.Step{From: u, To: arc.To, Length: arc.Length(), Value: distance + scaled(s.Factor, arc.Length())})
			s.prefetch(arc.To)
		}
	}
	return steps
}

// findShorter returns which arcs lead below their ends' values. No branch waits for a value.
func (s *search) findShorter(distance float64, arcs []sketch.Arc) []uint8 {
	values, factor, count := s.solver.Value, s.Factor, 0
	for i := range arcs {
		s.shorter[uint8(count)] = uint8(i)
		count += bulk.One(bitsOf(distance+scaled(factor, arcs[i].Length())) < bitsOf(values[arcs[i].To]))
	}
	return s.shorter[:count]
}

// prefetch starts loading the part of a list that matters to the current centre.
func (s *search) prefetch(v uint32) {
	list := s.Of(v)
	bulk.PrefetchAll(list[:min(len(list), s.entriesTo(depthOf(s.rank)))])
}

// take is [dijkstra.Solver.Take]. A list that refuses a step tells the solver its bound.
func (s *search) take(step dijkstra.Step) bool {
	entered, bound := s.offer(step.To, path{Entry{s.rank, step.From, step.Value}, step.Length})
	s.noteLowered(step.To)
	// While a vertex waits, its value must stay this centre's distance. Another worker's centre may be closer.
	if !entered && !s.solver.Waits(step.To) {
		s.solver.Value[step.To] = bound
	}
	return entered
}

func (s *search) release() {
	bulk.Release(s.solver.Value)
	bulk.Release(s.lowered)
	s.solver.Release()
}
