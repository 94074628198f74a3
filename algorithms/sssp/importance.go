package sssp

import (
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// Importance sampling follows Assadi, Hoppenworth and Sundaresan, "Better Bounds for
// Semi-Streaming Single-Source Shortest Paths", arXiv 2507.17841.
//
// Each round solves on a spanner of stretch t and on a sample of s edges, beside whatever
// else is in memory. An edge's chance to be sampled is in proportion to its weight, which
// doubles with each round whose distances it violates. Why that ends:
//
//   - An edge violates the distances exactly if sampling it too would have changed them, and
//     fewer than n edges of a sample matter. So the violators have at most the share n/s of
//     the total weight, in expectation.
//   - Under a budget of K edges per vertex, s is Kn/8. Up to K rounds thus multiply the total
//     weight, which starts at m, by less than 2^12 in expectation. With probability 1 − 1/n,
//     no edge is then violated more than b = log₂(mn) + 12 times.
//   - The spanner keeps each violation within t times the edge's length. So the mean of R rounds'
//     distances passes the usual check with the ratio 1 + tb/R, and the last are below the mean.
//
// R = tb/ε rounds are therefore enough, if K is at least R. No weight is stored: each pass
// recomputes them from the rounds' distances.

// samplingBytes is the memory per vertex of so many rounds, and of building the spanner.
func samplingBytes(rounds int) int {
	const spannerBytes = 256
	return 8*rounds + spannerBytes
}

// A sampler is the state of importance sampling, and the fold that draws the next sample.
type sampler struct {
	// rounds is how many fit in memory. After so many, the weights start afresh.
	rounds int
	// room is for the sample, which is expected to fill half of it.
	room      int
	spanner   stream.Batch
	distances [][]float64 // of each round
	sample    []draw
	seed      uint64

	// These serve a pass.
	mu          sync.Mutex
	totalWeight float64
	// greatestKey falls as the total weight rises.
	greatestKey float64
	worst       float64 // of the ratios under the mean distances
}

// A draw is an edge with its key: a uniform random number, divided by the edge's weight.
type draw struct {
	sketch.Edge
	key float64
}

func (s *sampler) state() state.State {
	return state.Of(&s.spanner.Src, &s.spanner.Dst, &s.spanner.Length, &s.sample, s.roundsState())
}

func (s *sampler) roundsState() state.State {
	count := len(s.distances)
	return state.Of(
		&s.rounds, &s.room, &s.seed, &count,
		state.Restored(func() { s.distances = make([][]float64, count) }),
		state.Later(func() state.State { return state.Rows(s.distances) }),
	)
}

// edges returns the spanner and the sample.
func (s *sampler) edges(n int) *sketch.Sketch {
	const directed = false
	return collect.Listed(n, len(s.spanner.Length)+len(s.sample), directed, func(b *stream.Batch) {
		for i, length := range s.spanner.Length {
			b.Append(s.spanner.Src[i], s.spanner.Dst[i], length)
		}
		for _, d := range s.sample {
			b.Append(d.From, d.To, d.Length)
		}
	})
}

// nextRound records the distances that the last sample gave, and prepares for a pass.
func (s *sampler) nextRound(distance []float64) {
	switch {
	case len(s.distances) == s.rounds:
		for _, old := range s.distances {
			bulk.Release(old)
		}
		s.distances = nil
	case s.sample != nil:
		s.distances = append(s.distances, slices.Clone(distance))
	}
	s.seed++
	s.beginPass()
}

func (s *sampler) beginPass() {
	s.sample = bulk.Resize(s.sample, s.room)[:0]
	s.totalWeight = 0
	s.greatestKey = math.Inf(1)
	s.worst = 1
}

// ratio returns what the last pass has certified.
func (s *sampler) ratio() float64 {
	if len(s.distances) == 0 {
		return math.Inf(1)
	}
	return s.worst
}

// Fork implements [stream.Fold].
func (s *sampler) Fork() stream.Partial {
	var draws []draw
	var count uint64 // tells repeated edges apart
	add := func(b stream.Batch) error {
		draws = draws[:0]
		total, worst := 0.0, 1.0
		for i, length := range b.Length {
			e := sketch.Edge{From: b.Src[i], To: b.Dst[i], Length: length}
			if e.From == e.To {
				continue
			}
			weight, ratio := s.weigh(e)
			total += weight
			worst = max(worst, ratio)
			count++
			random := stream.IntID(int64(e.From)<<32 | int64(e.To)).Hash(s.seed<<40 + count)
			draws = append(draws, draw{e, float64(random>>11) / (1 << 53) / weight})
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.worst = max(s.worst, worst)
		s.addWeight(total)
		for _, d := range draws {
			s.offer(d)
		}
		return nil
	}
	return stream.Partial{Add: add, Merge: s.trim}
}

// weigh returns an edge's weight, and the ratio by which it violates the mean distances.
func (s *sampler) weigh(e sketch.Edge) (weight, ratio float64) {
	const greatestWeight = 0x1p900 // the total must not overflow
	weight = 1
	ratio = 1
	for _, distance := range s.distances {
		near, far := min(distance[e.From], distance[e.To]), max(distance[e.From], distance[e.To])
		if near+e.Length < far {
			weight = min(2*weight, greatestWeight)
			excess := (far-near)/math.Abs(e.Length) - 1
			ratio = max(ratio+excess/float64(len(s.distances)), aboveOne)
		}
	}
	return weight, ratio
}

func (s *sampler) addWeight(weight float64) {
	s.totalWeight += weight
	s.greatestKey = min(s.greatestKey, float64(s.room)/2/s.totalWeight)
}

func (s *sampler) offer(d draw) {
	if len(s.sample) == s.room {
		s.trim()
	}
	// Only a sample far above its expected size gets here, as in a tiny graph.
	for len(s.sample) == s.room {
		s.greatestKey /= 2
		s.trim()
	}
	if d.key < s.greatestKey {
		s.sample = append(s.sample, d)
	}
}

// trim drops the edges that were drawn while the total weight was lower.
func (s *sampler) trim() {
	s.sample = slices.DeleteFunc(s.sample, func(d draw) bool { return d.key >= s.greatestKey })
}

// Setup implements [passes.Portable].
func (s *sampler) Setup(*passes.Engine) state.State {
	return state.Of(s.roundsState(), state.Restored(s.beginPass))
}

// Findings implements [passes.Portable].
func (s *sampler) Findings() state.State {
	return state.Of(
		state.Merged(&s.worst, func(worst float64) { s.worst = max(s.worst, worst) }),
		state.Merged(&s.totalWeight, s.addWeight),
		state.Items(slices.Values(s.sample), s.offer),
		state.Restored(s.trim),
	)
}
