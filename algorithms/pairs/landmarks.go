package pairs

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/searches"
	"streamrun/internal/bulk"
)

const (
	// landmarkCount makes a vertex's distances fill two cache lines.
	landmarkCount = 16
	// landmarksFrom is from how many searches on the landmarks pay. They cost as much as about 50 unsteered ones.
	landmarksFrom = 100
	// mostSteered is the most targets of a steered search. More lie in all directions.
	mostSteered = 4
	// roundingShare covers the rounding of a sum of a million lengths.
	roundingShare = 1e-9
)

// landmarks bound distances from below, by the triangle inequality.
type landmarks struct {
	isDirected bool
	// distances has each vertex's distance from each landmark.
	distances [][landmarkCount]float64
	// margins is the most by which rounding may have moved each landmark's distances.
	margins [landmarkCount]float64
}

// placeLandmarks does without them if they do not fit the memory.
func (g *Graph) placeLandmarks(ctx context.Context, start uint32) error {
	n := g.graph.Vertices().Len()
	room := g.graph.Engine().Budget().Allow("the landmarks")
	fits := room.Cover(int64(n*bulk.SizeOf[[landmarkCount]float64]())) == nil
	if !fits {
		return nil
	}
	g.releases = append(g.releases, room.Release)
	chosen, err := g.spreadFrom(ctx, start)
	if err != nil {
		return err
	}
	l := &landmarks{isDirected: g.options.Directed, distances: bulk.Make[[landmarkCount]float64](n)}
	err = searches.Run(ctx, g.graph, searches.From(chosen), searches.Options{}, func(i int, s searches.Search) error {
		for v := range l.distances {
			distance := s.Distance(uint32(v))
			l.distances[v][i] = distance
			if !math.IsInf(distance, 1) {
				l.margins[i] = max(l.margins[i], roundingShare*distance)
			}
		}
		return nil
	})
	if err == nil {
		g.landmarks = l
	}
	return err
}

// spreadFrom chooses vertices that are each as far as can be from those before.
func (g *Graph) spreadFrom(ctx context.Context, start uint32) (chosen []uint32, err error) {
	for from := []uint32{start}; len(chosen) < landmarkCount && err == nil; from = slices.Clone(chosen) {
		err = searches.Run(ctx, g.graph, [][]uint32{from}, searches.Options{}, func(_ int, s searches.Search) error {
			farthest := from[0]
			for v := range uint32(g.graph.Vertices().Len()) {
				if distance := s.Distance(v); distance > s.Distance(farthest) && !math.IsInf(distance, 1) {
					farthest = v
				}
			}
			chosen = append(chosen, farthest)
			return nil
		})
	}
	return chosen, err
}

// towards returns [searches.Aim.Remaining], which is nil if l is.
func (l *landmarks) towards(targets []uint32) func(v uint32) float64 {
	if l == nil || len(targets) > mostSteered {
		return nil
	}
	return func(v uint32) float64 {
		least := math.Inf(1)
		for _, target := range targets {
			least = min(least, l.between(v, target))
		}
		return least
	}
}

// between returns at most the distance from u to v.
func (l *landmarks) between(u, v uint32) (bound float64) {
	from, to := &l.distances[u], &l.distances[v]
	for i := range landmarkCount {
		gap := to[i] - from[i]
		if !l.isDirected {
			gap = math.Abs(gap)
		}
		if gap-l.margins[i] > bound { // not where the landmark reaches neither
			bound = gap - l.margins[i]
		}
	}
	return bound
}
