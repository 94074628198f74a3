package decompose

import (
	"math"

	"streamrun/algorithms/htsd"
	"streamrun/internal/bulk"
)

// Figures describe a level. Over several hierarchies, Clusters and CutFraction are means, Searches is the sum, and the rest are the greatest.
type Figures struct {
	Clusters float64
	// Bound is what was asked of the diameters, and Diameter the greatest of them.
	Bound, Diameter float64
	// CutFraction is the share of the edges, other than loops, between clusters. It is NaN if no pass was left to measure it.
	CutFraction float64
	// Load is the most supporting trees that share an edge.
	Load     int
	Searches int
}

// A survey is the figures of some levels, before a pass has counted their cuts.
type survey struct {
	levels []Figures
	cuts   *cutMeter
}

func (w *workspace) survey(levels []htsd.Level) *survey {
	const mostWorkers = 2 // since each task needs memory per vertex
	s := &survey{levels: make([]Figures, len(levels))}
	bulk.Tasks(min(w.engine.Workers(), mostWorkers), 1+len(levels), func(_, task int) {
		if task == 0 {
			s.cuts = newCutMeter(levels)
			return
		}
		level := &levels[task-1]
		_, indexes := level.Numbers()
		s.levels[task-1] = Figures{Clusters: float64(len(indexes)), Bound: level.Bound, Diameter: level.Diameter, Load: level.Load(), Searches: level.Searches}
	})
	return s
}

func (s *survey) figures(isMeasured bool) []Figures {
	var edges, cut int64
	for _, count := range s.cuts.firstCut {
		edges += count
	}
	for i := range s.levels {
		cut += s.cuts.firstCut[i]
		s.levels[i].CutFraction = math.NaN()
		if isMeasured {
			s.levels[i].CutFraction = float64(cut) / float64(max(1, edges))
		}
	}
	return s.levels
}

// combine takes each hierarchy's figures. One that ends early counts with its last level from then on.
func combine(hierarchies [][]Figures) (all []Figures) {
	for _, levels := range hierarchies {
		all = append(all, make([]Figures, max(0, len(levels)-len(all)))...)
	}
	for i := range all {
		sum := &all[i]
		for _, levels := range hierarchies {
			own := levels[min(i, len(levels)-1)]
			sum.Clusters += own.Clusters
			sum.CutFraction += own.CutFraction
			if i < len(levels) {
				sum.Bound = max(sum.Bound, own.Bound)
				sum.Diameter = max(sum.Diameter, own.Diameter)
				sum.Load = max(sum.Load, own.Load)
				sum.Searches += own.Searches
			}
		}
		sum.Clusters /= float64(len(hierarchies))
		sum.CutFraction /= float64(len(hierarchies))
	}
	return all
}
