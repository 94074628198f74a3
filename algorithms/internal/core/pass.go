package core

import (
	"context"
	"math"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Pass is the check of a [Problem] that has more to decide than [Graph.Solve] does.
type Pass struct {
	// Purpose is logged with the pass.
	Purpose string
	Testers []Tester
	// Sketch, if set and partial, trades its edges for those with the least slack.
	Sketch *sketch.Sketch
	// BothEnds offers an edge to both its ends, and not just to the one that it could help.
	BothEnds bool
	// Beside has further folds that share the pass.
	Beside []stream.Fold
}

// Run takes the pass, and returns the sum of the testers' violations.
func (p Pass) Run(ctx context.Context, engine *passes.Engine) (violations int64, err error) {
	s := &sharedPass{Pass: p, engine: engine, ties: new(ties)}
	err = s.run(ctx)
	return s.violations, err
}

// A sharedPass is the fold that checks several testers at once.
type sharedPass struct {
	Pass
	engine     *passes.Engine
	ties       *ties
	trading    bool
	violations int64
	// stale has a bit for each vertex whose edges need a test, by its own number. It is nil if most do.
	stale []uint64

	// These are set for a local graph.
	local []uint32
	bins  *bins
}

func (s *sharedPass) run(ctx context.Context) error {
	s.trading = s.Sketch != nil && s.Sketch.Partial()
	if s.trading {
		s.rescoreAll()
		defer s.Sketch.Commit()
	}
	if !s.trading || *s.ties == nil { // ties are judged by all edges
		s.stale = s.staleVertices()
	}
	return s.engine.Run(ctx, s.Purpose, append([]stream.Fold{s}, s.Beside...)...)
}

// staleVertices lets the last passes drop most edges at the cost of two bits each.
func (s *sharedPass) staleVertices() []uint64 {
	var testers []selective
	for _, t := range s.Testers {
		own, ok := t.(selective)
		if !ok {
			return nil
		}
		testers = append(testers, own)
	}
	n := s.engine.Vertices().Len()
	stale, count := make([]uint64, n/64+1), 0
	for v := range uint32(n) {
		number := v
		if s.local != nil {
			number = s.local[v]
		}
		if slices.ContainsFunc(testers, func(t selective) bool { return t.IsStale(number) }) {
			stale[v/64] |= 1 << (v % 64)
			count++
		}
		if 2*count > n { // up to three edges in four would stay
			return nil
		}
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

func (s *sharedPass) newRater(checkerOf func(Tester) Checker) *rater {
	r := new(rater)
	for _, t := range s.Testers {
		r.checkers = append(r.checkers, checkerOf(t))
	}
	return r
}

func heldChecker(t Tester) Checker {
	if held, ok := t.(heldTester); ok {
		return held.HeldChecker()
	}
	return t.Checker()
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
	n, workers := s.engine.Vertices().Len(), s.engine.Workers()
	raters, batches := make([]*rater, workers), make([]stream.Batch, workers)
	for worker := range raters {
		raters[worker] = s.newRater(heldChecker)
	}
	bulk.Tasks(workers, (n+part-1)/part, func(worker, i int) {
		s.rescore(raters[worker], &batches[worker], i*part, min((i+1)*part, n))
	})
}

func (s *sharedPass) rescore(r *rater, held *stream.Batch, lo, hi int) {
	held.Reset()
	for v := uint32(lo); v < uint32(hi); v++ {
		for _, arc := range s.Sketch.Slots(v) {
			held.Append(arc.To, v, arc.Length())
		}
	}
	ratings := r.rate(*held)
	s.ties.complete(*held, ratings)
	for v := uint32(lo); v < uint32(hi); v++ {
		s.Sketch.Rescore(v, func(u uint32, length float64, old sketch.Score) sketch.Score {
			rating := ratings[0]
			ratings = ratings[1:]
			switch {
			case rating.Remembered:
				return sketch.ScoreOf(math.MaxFloat64)
			case math.IsInf(rating.Slack, 1):
				return old
			case rating.Backward && s.BothEnds:
				return sketch.ScoreOf(rating.Slack)
			case rating.Backward: // the pass will offer it to u, and one copy serves both ends
				return sketch.ScoreOf(math.Inf(1))
			}
			return s.ties.score(u, v, length, rating.Slack)
		})
	}
}

// Fork implements [stream.Fold].
func (s *sharedPass) Fork() stream.Partial {
	r := s.newRater(Tester.Checker)
	var offers []sketch.Offer
	test := func(b stream.Batch) {
		ratings := r.rate(b)
		if s.trading {
			s.ties.count(b)
			s.ties.complete(b, ratings)
			offers = s.listOffers(b, ratings, offers)
			if s.BothEnds {
				offers = withReverses(b, ratings, offers)
			}
			s.Sketch.OfferAll(offers)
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
			score = ties.score(u, v, length, rating.Slack)
		}
		offers[count] = sketch.Offer{From: u, To: v, Length: length, Score: score}
		count += bulk.One(!rating.Remembered)
	}
	return offers[:count]
}

// withReverses also offers each edge to the end that it leaves. There it wins no tie, since that end's own way matters more.
func withReverses(b stream.Batch, ratings []Rating, offers []sketch.Offer) []sketch.Offer {
	for i, rating := range ratings {
		u, v := b.Src[i], b.Dst[i]
		if rating.Slack > math.MaxFloat64 || rating.Remembered || u == v {
			continue
		}
		swap := (u ^ v) & -uint32(bulk.One(rating.Backward))
		offers = append(offers, sketch.Offer{From: v ^ swap, To: u ^ swap, Length: b.Length[i], Score: sketch.ScoreOf(rating.Slack)})
	}
	return offers
}

// Violations implements [passes.Checker].
func (s *sharedPass) Violations() int64 { return s.violations }

// Certify implements [passes.Certifier].
func (s *sharedPass) Certify() float64 {
	ratio := 0.0 // none
	for _, t := range s.Testers {
		if c, ok := t.(certifier); ok {
			ratio = max(ratio, c.Certify())
		} else if s.violations > 0 {
			ratio = math.Inf(1)
		} else {
			ratio = max(ratio, 1)
		}
	}
	return ratio
}
