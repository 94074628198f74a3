package tree

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// DefaultP is the usual exponent of the p-stretch.
const DefaultP = 0.5

// Quality is how well one tree, or several, serve the edges.
type Quality struct {
	Stretch
	// Trees is how many the figures cover.
	Trees int
	// The loads are as for [LoadMeter.Load], or NaN unless all the trees are projected.
	MaxLoad, MeanLoad float64
}

// Merge adds further trees. The zero value has none.
func (q *Quality) Merge(other *Quality) {
	q.Stretch.Merge(&other.Stretch)
	q.Trees += other.Trees
	q.MaxLoad = max(q.MaxLoad, other.MaxLoad)
	q.MeanLoad += (other.MeanLoad - q.MeanLoad) * float64(other.Trees) / float64(q.Trees)
}

// A Gauge is a fold that measures several trees in one pass. The edges must be numbered as for a [StretchMeter].
type Gauge struct {
	p         float64
	stretches []*StretchMeter
	loads     []*LoadMeter
	worstMean float64
}

// NewGauge returns a gauge without trees, whose p-stretch has the exponent p.
func NewGauge(p float64) *Gauge { return &Gauge{p: p} }

// Add takes a tree and its metric, before the pass.
func (g *Gauge) Add(t *Tree, metric *Metric) {
	g.stretches = append(g.stretches, NewStretchMeter(metric, g.p))
	g.loads = append(g.loads, NewLoadMeter(t))
}

// Of returns the figures of the i-th tree.
func (g *Gauge) Of(i int) *Quality {
	q := &Quality{Stretch: g.stretches[i].Stretch, Trees: 1, MaxLoad: math.NaN(), MeanLoad: math.NaN()}
	if most, mean, isProjected := g.loads[i].Load(); isProjected {
		q.MaxLoad = float64(most)
		q.MeanLoad = mean
	}
	return q
}

// All returns the figures over all trees.
func (g *Gauge) All() *Quality {
	all := new(Quality)
	for i := range g.stretches {
		all.Merge(g.Of(i))
	}
	return all
}

// WorstEdgeMean returns the greatest mean, over the trees, of one edge's stretch. It
// estimates the expected stretch of the worst edge, which is what random trees bound.
func (g *Gauge) WorstEdgeMean() float64 { return g.worstMean }

// Fork implements [stream.Fold].
func (g *Gauge) Fork() stream.Partial {
	var sums []float64 // of the trees' distances across each edge of a batch
	addUp := func(distances []float64) {
		for i, distance := range distances {
			sums[i] += distance
		}
	}
	var partials []stream.Partial
	for i, meter := range g.stretches {
		partials = append(partials, meter.fork(addUp), g.loads[i].Fork())
	}
	worstSum := 0.0
	add := func(b stream.Batch) error {
		sums = bulk.Resize(sums, len(b.Length))
		clear(sums)
		for _, partial := range partials {
			if err := partial.Add(b); err != nil {
				return err
			}
		}
		for i, length := range b.Length {
			if sums[i] > worstSum*length && length > 0 && b.Src[i] != b.Dst[i] {
				worstSum = sums[i] / length
			}
		}
		return nil
	}
	merge := func() {
		for _, partial := range partials {
			if partial.Merge != nil {
				partial.Merge()
			}
		}
		g.worstMean = max(g.worstMean, worstSum/float64(max(1, len(g.stretches))))
	}
	return stream.Partial{Add: add, Merge: merge}
}
