package loop

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A sharedPass is the fold that checks several kernels at once.
type sharedPass struct {
	*Graph
	open       []Kernel // not yet certified
	ties       *ties
	trading    bool
	violations int64

	// These are set for a local graph. Stale is nil if most edges need a test.
	bins  *bins
	stale []uint64 // a bit per vertex, by its own number
}

func (s *sharedPass) run(ctx context.Context, purpose string) error {
	if s.local != nil {
		waiting := s.budget.waiting(len(s.local))
		s.budget.Held(s.sketch.Capacity()+waiting, 0)
		s.bins, s.stale = newBins(s.local, waiting, s.engine.Workers()), s.staleVertices()
		defer s.bins.release()
	}
	return s.engine.Run(ctx, purpose, s)
}

// staleVertices lets the last passes drop most edges before they are even renumbered.
func (s *sharedPass) staleVertices() []uint64 {
	stale, count := make([]uint64, len(s.local)/64+1), 0
	for v, number := range s.local {
		isStale := func(k Kernel) bool {
			selective, ok := k.(Selective)
			return !ok || selective.IsStale(number)
		}
		if slices.ContainsFunc(s.open, isStale) {
			stale[v/64] |= 1 << (v % 64)
			count++
		}
	}
	if 2*count > len(s.local) { // up to three edges in four would stay
		return nil
	}
	return stale
}

// staleEdges fills kept with the edges that have a stale end.
func (s *sharedPass) staleEdges(b stream.Batch, kept *stream.Batch) {
	src, dst, lengths := bulk.Resize(kept.Src, len(b.Length)), bulk.Resize(kept.Dst, len(b.Length)), bulk.Resize(kept.Length, len(b.Length))
	stale, count := s.stale, 0
	for i, length := range b.Length {
		u, v := b.Src[i], b.Dst[i]
		src[count] = u
		dst[count] = v
		lengths[count] = length
		count += int((stale[u/64]>>(u%64) | stale[v/64]>>(v%64)) & 1)
	}
	*kept = stream.Batch{Src: src[:count], Dst: dst[:count], Length: lengths[:count], Vertices: b.Vertices}
}

// A rater is one worker's checkers.
type rater struct {
	checkers   []Checker
	ratings    []Rating
	violations int64
}

func (s *sharedPass) newRater(checkerOf func(Kernel) Checker) *rater {
	r := new(rater)
	for _, k := range s.open {
		r.checkers = append(r.checkers, checkerOf(k))
	}
	return r
}

func heldChecker(k Kernel) Checker {
	if selective, ok := k.(Selective); ok {
		return selective.HeldChecker()
	}
	return k.Checker()
}

// rate returns ratings that are valid until its next call.
func (r *rater) rate(b stream.Batch) []Rating {
	r.ratings = bulk.Resize(r.ratings, len(b.Length))
	for i := range r.ratings {
		r.ratings[i] = Rating{Slack: math.Inf(1)}
	}
	for _, check := range r.checkers {
		r.violations += check(b, r.ratings)
	}
	return r.ratings
}

// rescoreAll rates the edges in the sketch, so that they compete on equal terms with those of
// the pass. None of them can improve the solution, which Solve has seen to.
func (s *sharedPass) rescoreAll() {
	const part = 256 // vertices, whose edges make about a batch
	var claimed atomic.Int64
	n := s.Vertices().Len()
	bulk.Each(s.engine.Workers(), func(int) {
		r, held := s.newRater(heldChecker), new(stream.Batch)
		for lo := int(claimed.Add(part)) - part; lo < n; lo = int(claimed.Add(part)) - part {
			s.rescore(r, held, lo, min(lo+part, n))
		}
	})
}

func (s *sharedPass) rescore(r *rater, held *stream.Batch, lo, hi int) {
	held.Reset()
	for v := uint32(lo); v < uint32(hi); v++ {
		for _, arc := range s.sketch.Slots(v) {
			held.Append(arc.To, v, arc.Length())
		}
	}
	ratings := r.rate(*held)
	for v := uint32(lo); v < uint32(hi); v++ {
		s.sketch.Rescore(v, func(u uint32, length float64, old sketch.Score) sketch.Score {
			rating := ratings[0]
			ratings = ratings[1:]
			switch {
			case math.IsInf(rating.Slack, 1):
				return old
			case rating.Backward: // the pass will offer it to u, and one copy serves both ends
				return sketch.ScoreOf(math.Inf(1))
			}
			return s.ties.score(u, v, length, rating.Slack)
		})
	}
}

// Fork implements [stream.Fold].
func (s *sharedPass) Fork() stream.Partial {
	r := s.newRater(Kernel.Checker)
	var offers []sketch.Offer
	test := func(b stream.Batch) {
		ratings := r.rate(b)
		if s.trading {
			offers = s.listOffers(b, ratings, offers)
			s.sketch.OfferAll(offers)
		}
	}
	if s.bins != nil {
		test = s.bins.newSorter(test).add
	}
	var kept stream.Batch
	add := func(b stream.Batch) error {
		if s.stale != nil {
			s.staleEdges(b, &kept)
			b = kept
		}
		test(b)
		return nil
	}
	merge := func() {
		if s.bins != nil {
			s.bins.drain()
		}
		s.violations += r.violations
	}
	return stream.Partial{Add: add, Merge: merge}
}

// listOffers offers each rated edge to the end that it could help. It reuses the room of offers.
func (s *sharedPass) listOffers(b stream.Batch, ratings []Rating, offers []sketch.Offer) []sketch.Offer {
	offers = bulk.Resize(offers, len(ratings))
	ties, count := *s.ties, 0
	for i, rating := range ratings {
		u, v, length := b.Src[i], b.Dst[i], b.Length[i]
		if rating.Slack > math.MaxFloat64 || u == v {
			continue
		}
		swap := (u ^ v) & -uint32(bulk.One(rating.Backward))
		u ^= swap
		v ^= swap
		score := sketch.ScoreOf(rating.Slack)
		if ties != nil {
			ties.count(u, v, length)
			score = ties.score(u, v, length, rating.Slack)
		}
		offers[count] = sketch.Offer{From: u, To: v, Length: length, Score: score}
		count++
	}
	return offers[:count]
}

// Violations implements [passes.Checker].
func (s *sharedPass) Violations() int64 { return s.violations }

// Certify implements [passes.Certifier].
func (s *sharedPass) Certify() float64 {
	if s.violations > 0 {
		return math.Inf(1)
	}
	return 1
}
