package pairs

import (
	"context"
	"math"

	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/internal/strong"
)

// connect serves a directed graph, in which a search learns nothing about the edges beyond its frontier
// and may gain just one vertex per pass. If the edges in memory leave a target out of reach, it adds
// those that keep each strong component connected.
func (g *Graph) connect(ctx context.Context, groups [][]question) error {
	const sampleSize = 32 // searches, which take little time beside a pass
	groups = groups[:min(len(groups), sampleSize)]
	starts := make([]uint32, len(groups))
	options := searches.Options{Aims: make([]searches.Aim, len(groups))}
	for i, questions := range groups {
		starts[i] = questions[0].start
		options.Aims[i] = g.aimAt(questions)
	}
	isOutOfReach := false
	err := searches.Run(ctx, g.graph.HeldOnly(), searches.From(starts), options, func(i int, s searches.Search) error {
		for _, q := range groups[i] {
			isOutOfReach = isOutOfReach || math.IsInf(s.Distance(q.target), 1)
		}
		return nil
	})
	if err != nil || !isOutOfReach {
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
