package sketch

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
)

// A Score ranks the edges that compete for a vertex's slots; lower is better.
type Score int32

// ScoreOf keeps the order of x and about six of its digits, at any magnitude.
func ScoreOf(x float64) Score {
	top := int32(math.Float64bits(x) >> 32)
	return Score(top ^ int32(uint32(top>>31)>>1))
}

const (
	bestScore Score = math.MinInt32
	// Unwanted is above the score of every number, and no vertex takes it.
	Unwanted Score = math.MaxInt32
	// openBar is the threshold of a vertex with a free slot.
	openBar = Unwanted
)

// Slots come in pages, so that more vertices never mean copying them all.
const pageVertices = 1 << 10

type page struct {
	arcs   []Arc
	scores []Score
}

// slots keeps each vertex's best arcs.
type slots struct {
	width int // slots per vertex
	spare int // how many of them are held back
	// multigraph tells parallel edges of different lengths apart.
	multigraph bool
	pages      []page
	used       []uint32
	thresholds []int32 // the score to beat, read without the lock
	locks      bulk.Locks
}

// lockOf lets neighbouring vertices share a lock. Under local numbers, a worker then finds its locks in its own cache.
func (s *slots) lockOf(v uint32) *sync.Mutex {
	const neighbours = 32
	return s.locks.Of(v / neighbours)
}

func (s *slots) threshold(v uint32) Score { return Score(atomic.LoadInt32(&s.thresholds[v])) }

func (s *slots) arcs(v uint32) []Arc {
	arcs, _ := s.row(v)
	return arcs[:s.used[v]]
}

// row returns all of v's slots, used or not.
func (s *slots) row(v uint32) ([]Arc, []Score) {
	p, start := &s.pages[v/pageVertices], int(v%pageVertices)*s.width
	return p.arcs[start : start+s.width], p.scores[start : start+s.width]
}

func (s *slots) offerAll(offers []Offer) {
	const ahead = 6
	wanted := 0
	for _, o := range offers {
		offers[wanted] = o
		wanted += bulk.One(o.Score < s.threshold(o.To))
	}
	for i, o := range offers[:wanted] {
		if i+ahead < wanted {
			next := offers[i+ahead].To
			arcs, scores := s.row(next)
			bulk.PrefetchAll(arcs)
			bulk.PrefetchAll(scores)
			bulk.Prefetch(&s.used[next])
			bulk.Prefetch(s.lockOf(next))
		}
		s.offer(o.To, NewArc(o.From, o.Length), o.Score)
	}
}

func (s *slots) offer(v uint32, arc Arc, score Score) {
	lock := s.lockOf(v)
	lock.Lock()
	s.put(v, arc, score)
	lock.Unlock()
}

func (s *slots) put(v uint32, arc Arc, score Score) {
	arcs, scores := s.row(v)
	used := int(s.used[v])
	i := slices.IndexFunc(arcs[:used], func(held Arc) bool { return held.To == arc.To && (!s.multigraph || held == arc) })
	switch {
	case i >= 0: // of parallel edges, only the shortest matters
		if arcs[i].Length() < arc.Length() {
			arc = arcs[i]
		}
		score = min(score, scores[i])
		if score == scores[i] {
			arcs[i] = arc
			return
		}
	case used < s.width-s.spare:
		i = used
		s.used[v]++
	case used > 0 && score < s.threshold(v):
		i = slices.Index(scores, s.threshold(v))
	default:
		s.setBar(v, scores) // closes a row that has only spare slots
		return
	}
	arcs[i] = arc
	scores[i] = score
	s.setBar(v, scores)
}

func (s *slots) rescore(v uint32, score func(u uint32, length float64, old Score) Score) {
	lock := s.lockOf(v)
	lock.Lock()
	defer lock.Unlock()

	arcs, scores := s.row(v)
	for i := range arcs[:s.used[v]] {
		scores[i] = score(arcs[i].To, arcs[i].Length(), scores[i])
	}
	s.setBar(v, scores)
}

func (s *slots) drop(v uint32, needless func(u, v uint32, length float64) bool) {
	arcs, scores := s.row(v)
	kept := 0
	for i, arc := range arcs[:s.used[v]] {
		arcs[kept] = arc
		scores[kept] = scores[i]
		kept += bulk.One(!needless(arc.To, v, arc.Length()))
	}
	s.used[v] = uint32(kept)
	s.setBar(v, scores)
}

func (s *slots) setBar(v uint32, scores []Score) {
	threshold := openBar
	if used := int(s.used[v]); used >= s.width-s.spare {
		threshold = bestScore
		for _, score := range scores[:used] {
			threshold = max(threshold, score)
		}
	}
	if threshold != s.threshold(v) {
		atomic.StoreInt32(&s.thresholds[v], int32(threshold))
	}
}

// setSpare holds back so many slots of every vertex.
func (s *slots) setSpare(spare int) {
	s.spare = spare
	for v := range uint32(len(s.used)) {
		_, scores := s.row(v)
		s.setBar(v, scores)
	}
}

func (s *slots) newPage() page {
	return page{make([]Arc, pageVertices*s.width), make([]Score, pageVertices*s.width)}
}

// grow makes room for n vertices.
func (s *slots) grow(n int) {
	for len(s.pages)*pageVertices < n {
		s.pages = append(s.pages, s.newPage())
	}
	s.used = bulk.Grow(s.used, n, 0)
	s.thresholds = bulk.Grow(s.thresholds, n, int32(openBar))
}

// narrow reduces the slots per vertex, keeping the best arcs.
func (s *slots) narrow(width int) {
	oldWidth := s.width
	s.width = width
	for p, old := range s.pages {
		s.pages[p] = s.newPage()
		for v := p * pageVertices; v < min((p+1)*pageVertices, len(s.used)); v++ {
			start, used := v%pageVertices*oldWidth, int(s.used[v])
			s.used[v] = 0
			s.thresholds[v] = int32(openBar)
			for i := start; i < start+used; i++ {
				s.offer(uint32(v), old.arcs[i], old.scores[i])
			}
		}
		old.release()
	}
}

// renumber moves the slots of v to to[v], in place.
func (s *slots) renumber(to []uint32) {
	for v := range uint32(len(to)) {
		arcs := s.arcs(v)
		for i := range arcs {
			arcs[i].To = to[arcs[i].To]
		}
	}
	moved := make([]bool, len(to))
	carried := page{make([]Arc, s.width), make([]Score, s.width)}
	displaced := page{make([]Arc, s.width), make([]Score, s.width)}
	for start := range uint32(len(to)) {
		if moved[start] {
			continue
		}
		arcs, scores := s.row(start)
		copy(carried.arcs, arcs)
		copy(carried.scores, scores)
		for v := to[start]; !moved[v]; v = to[v] {
			arcs, scores = s.row(to[to[v]])
			bulk.PrefetchAll(arcs)
			bulk.PrefetchAll(scores)
			arcs, scores = s.row(v)
			copy(displaced.arcs, arcs)
			copy(displaced.scores, scores)
			copy(arcs, carried.arcs)
			copy(scores, carried.scores)
			carried, displaced, moved[v] = displaced, carried, true
		}
	}
	s.used = bulk.Permute(s.used, to)
	s.thresholds = bulk.Permute(s.thresholds, to)

	needed := (len(to) + pageVertices - 1) / pageVertices
	for _, p := range s.pages[needed:] {
		p.release()
	}
	s.pages = slices.Clone(s.pages[:needed])
}

func (s *slots) release() {
	for _, p := range s.pages {
		p.release()
	}
	bulk.Release(s.used)
	bulk.Release(s.thresholds)
}

func (p page) release() {
	bulk.Release(p.arcs)
	bulk.Release(p.scores)
}
