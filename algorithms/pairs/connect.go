package pairs

import (
	"context"
	"errors"
	"math"
	"slices"

	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/internal/strong"
)

// connect serves a directed graph, in which a search learns nothing about the edges beyond its frontier
// and may gain just one vertex per pass. If the edges in memory leave a target out of reach, it adds
// those that keep each strong component connected.
func (g *Graph) connect(ctx context.Context, groups [][]question) error {
	const sampleSize = 32 // searches, which together take about as long as the strong components
	groups = groups[:min(len(groups), sampleSize)]
	starts := make([]uint32, len(groups))
	options := searches.Options{Aims: make([]searches.Aim, len(groups))}
	for i, questions := range groups {
		starts[i] = questions[0].start
		options.Aims[i] = g.aimAt(questions)
	}
	errOutOfReach := errors.New("a target is out of reach")
	err := searches.Run(ctx, g.graph.HeldOnly(), searches.From(starts), options, func(i int, s searches.Search) error {
		if slices.ContainsFunc(groups[i], func(q question) bool { return math.IsInf(s.Distance(q.target), 1) }) {
			return errOutOfReach
		}
		return nil
	})
	if !errors.Is(err, errOutOfReach) {
		return err
	}

	connecting, err := strong.Connect(ctx, g.graph)
	if err != nil {
		return err
	}
	g.graph = g.graph.WithHeld(connecting)
	g.releases = append(g.releases, connecting.Release)
	g.isConnected = true
	return nil
}
