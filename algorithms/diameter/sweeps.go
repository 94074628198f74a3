package diameter

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/passes"
	"streamrun/stream"
)

const (
	// Each round certifies more searches than the last. Many graphs are done after a few, and
	// beyond mostWidth, a round's searches mostly teach what others of it do.
	firstWidth, widthGrowth, mostWidth = 4, 4, 16
	// Before that, it tries twice as many in memory, where they take no pass and already lower the upper bound.
	rehearsalsPerSearch = 2
	// So many of those take about as long as a pass. The limit keeps a run's time in step with its passes.
	rehearsalsPerPass = 10
)

// A sweep is a search from one vertex of each component that is not done.
type sweep struct {
	starts       []uint32
	eccentricity float64 // in memory
}

// narrow bounds the greatest distance between vertices that count. Running out of passes is no error.
func narrow(ctx context.Context, g *core.Graph, epsilon float64, counts func(v uint32) bool) (*Result, error) {
	lowest, err := g.Components(ctx)
	if err != nil {
		return &Result{Upper: math.Inf(1)}, loop.BestSoFar(err)
	}
	b := newBounds(lowest, epsilon, counts)
	lastPasses := 1 // of the last round
	for width := firstWidth; err == nil && len(b.choose()) > 0; width = min(width*widthGrowth, mostWidth) {
		var sweeps []sweep
		sweeps, err = rehearse(ctx, g, b, min(rehearsalsPerSearch*width, rehearsalsPerPass*lastPasses))
		if err == nil && !g.Whole() && len(b.choose()) > 0 {
			before := g.Engine().Passes()
			err = certify(ctx, g, b, sweeps, width)
			lastPasses = g.Engine().Passes() - before
		}
	}
	b.choose()
	return &b.Result, loop.BestSoFar(err)
}

// rehearse sweeps over the edges in memory, as if they were the whole graph.
func rehearse(ctx context.Context, g *core.Graph, b *bounds, most int) (sweeps []sweep, err error) {
	guess := b
	if !g.Whole() {
		guess = b.clone()
	}
	for starts := guess.choose(); len(starts) > 0 && len(sweeps) < most; starts = guess.choose() {
		if guess.Sweeps == 0 {
			starts = busiest(g, b)
		}
		err := searches.Run(ctx, g.HeldOnly(), [][]uint32{starts}, searches.Options{}, func(_ int, s searches.Search) error {
			sweeps = append(sweeps, sweep{starts, guess.learn(starts, s, true)})
			if guess != b {
				b.learn(starts, s, false)
			}
			return announce(g, b)
		})
		if err != nil {
			return nil, err
		}
		if len(sweeps) > 1 && slices.Equal(starts, sweeps[len(sweeps)-2].starts) { // the edges in memory are not connected
			return sweeps[:len(sweeps)-1], nil
		}
	}
	return sweeps, nil
}

// busiest returns each component's vertex with the most edges in memory. In a small world that is the centre.
func busiest(g *core.Graph, b *bounds) []uint32 {
	hubs := slices.Repeat([]uint32{stream.NoVertex}, b.Components)
	for v := range uint32(len(b.component)) {
		hub := &hubs[b.component[v]]
		if b.counts(v) && (*hub == stream.NoVertex || g.Degree(v) > g.Degree(*hub)) {
			*hub = v
		}
	}
	return slices.DeleteFunc(hubs, func(v uint32) bool { return v == stream.NoVertex })
}

// certify repeats some sweeps on the whole graph, in shared passes. It takes the first, which ensures
// progress, the most central, and those most likely to raise the lower bound.
func certify(ctx context.Context, g *core.Graph, b *bounds, sweeps []sweep, width int) error {
	slices.SortStableFunc(sweeps[1:], func(a, b sweep) int { return cmp.Compare(b.eccentricity, a.eccentricity) })
	// One whose paths in memory are no longer than the lower bound cannot raise it.
	for len(sweeps) > 2 && sweeps[len(sweeps)-2].eccentricity <= b.Lower {
		sweeps = slices.Delete(sweeps, len(sweeps)-2, len(sweeps)-1)
	}
	if len(sweeps) > width {
		sweeps = append(sweeps[:width-1], sweeps[len(sweeps)-1])
	}
	starts := make([][]uint32, len(sweeps))
	for i, s := range sweeps {
		starts[i] = s.starts
	}
	err := searches.Run(ctx, g, starts, searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		b.learn(starts[i], s, s.Certified())
		return nil
	})
	return cmp.Or(err, announce(g, b))
}

func announce(g *core.Graph, b *bounds) error {
	b.choose()
	return g.Engine().Announce(passes.Bounds{Of: "diameter", Lower: b.Lower, Upper: b.Upper})
}
