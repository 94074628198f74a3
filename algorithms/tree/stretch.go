package tree

import (
	"fmt"
	"iter"
	"math"
	"sync"

	"streamrun/stream"
)

// Stretch describes how a tree stretches the edges: their endpoints' tree
// distance over their length. Loops and edges of length 0 are left out. An edge
// between two roots' trees has infinite stretch. The zero value has no edges.
type Stretch struct {
	// Edges is the number of edges measured.
	Edges int64
	// Min and Max are the extremes.
	Min, Max float64

	sum, powerSum float64
	// counts is a histogram over the leading bits of the stretch, with a page
	// for each exponent that occurs.
	counts [][]int64
}

const (
	bucketBits       = 7
	bucketsPerOctave = 1 << bucketBits
	mantissaBits     = 52
)

// Mean returns the mean stretch, or NaN without edges.
func (s *Stretch) Mean() float64 { return s.sum / float64(s.Edges) }

// PStretch returns the mean of stretch^p, for the p given to [NewStretchMeter].
func (s *Stretch) PStretch() float64 { return s.powerSum / float64(s.Edges) }

// Quantile returns the stretch that the share q of the edges stay within. It is
// rounded down by less than 0.8%.
func (s *Stretch) Quantile(q float64) float64 {
	remaining := max(1, int64(math.Ceil(q*float64(s.Edges))))
	for octave, counts := range s.counts {
		for i, count := range counts {
			remaining -= count
			if remaining <= 0 {
				return max(s.Min, math.Float64frombits(uint64(octave<<bucketBits+i)<<(mantissaBits-bucketBits)))
			}
		}
	}
	return math.NaN()
}

// Octaves returns each power of two, or 0 or +Inf, with the number of edges whose stretch
// rounds down to it. It leaves out those without any.
func (s *Stretch) Octaves() iter.Seq2[float64, int64] {
	return func(yield func(float64, int64) bool) {
		for octave, counts := range s.counts {
			var edges int64
			for _, count := range counts {
				edges += count
			}
			if edges > 0 && !yield(math.Float64frombits(uint64(octave)<<mantissaBits), edges) {
				return
			}
		}
	}
}

// Merge adds the edges of other to s, for figures over several trees.
func (s *Stretch) Merge(other *Stretch) {
	if other.Edges == 0 {
		return
	}
	s.include(other.Min, other.Max, other.Edges)
	s.sum += other.sum
	s.powerSum += other.powerSum
	for octave, counts := range other.counts {
		for i, count := range counts {
			s.octave(octave)[i] += count
		}
	}
}

func (s *Stretch) include(least, most float64, edges int64) {
	if s.Edges == 0 {
		s.Min = least
	}
	s.Min = min(s.Min, least)
	s.Max = max(s.Max, most)
	s.Edges += edges
}

func (s *Stretch) octave(exponent int) []int64 {
	for len(s.counts) <= exponent {
		s.counts = append(s.counts, nil)
	}
	if s.counts[exponent] == nil {
		s.counts[exponent] = make([]int64, bucketsPerOctave)
	}
	return s.counts[exponent]
}

// A StretchMeter is a fold that measures a tree against the edges, which must be
// numbered as the tree's vertices are: see passes.Options.Vertices.
type StretchMeter struct {
	Stretch
	tree   *Metric
	p      float64
	once   sync.Once
	depths *depths
}

// NewStretchMeter returns a meter whose p-stretch has the exponent p.
func NewStretchMeter(tree *Metric, p float64) *StretchMeter { return &StretchMeter{tree: tree, p: p} }

// Fork implements [stream.Fold].
func (m *StretchMeter) Fork() stream.Partial { return m.fork(func([]float64) {}) }

// fork also shows each batch's tree distances to see.
func (m *StretchMeter) fork(see func(distances []float64)) stream.Partial {
	m.once.Do(func() { m.depths = newDepths(m.tree) })
	var own Stretch
	var distances []float64
	return stream.Partial{
		Add: func(b stream.Batch) error {
			if b.Vertices > len(m.tree.image) {
				return fmt.Errorf("the graph has more than the tree's %d vertices", len(m.tree.image))
			}
			distances = m.depths.measure(b, distances)
			own.add(b, distances, m.p)
			see(distances)
			return nil
		},
		Merge: func() { m.Merge(&own) },
	}
}

func (s *Stretch) add(b stream.Batch, distances []float64, p float64) {
	// Stretches are not negative, so their bits are in the same order, and quicker to compare.
	least, most, edges := uint64(math.MaxUint64), uint64(0), int64(0)
	for i, length := range b.Length {
		if length == 0 || b.Src[i] == b.Dst[i] {
			continue
		}
		stretch := distances[i] / length
		bits := math.Float64bits(stretch)
		least = min(least, bits)
		most = max(most, bits)
		edges++
		s.sum += stretch
		if p == 0.5 { // the usual exponent, for which a call of Pow would cost more than all the rest
			s.powerSum += math.Sqrt(stretch)
		} else {
			s.powerSum += math.Pow(stretch, p)
		}
		bucket := int(bits >> (mantissaBits - bucketBits))
		s.octave(bucket >> bucketBits)[bucket%bucketsPerOctave]++
	}
	if edges > 0 {
		s.include(math.Float64frombits(least), math.Float64frombits(most), edges)
	}
}
