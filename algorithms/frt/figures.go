package frt

// levelFigures returns the measurements of Oracle or Skeleton, given the shortcuts of the hop set.
func (l *Lists) levelFigures(method Method, shortcuts int) map[string]float64 {
	n, hops := len(l.byRank), float64(l.mostHops())
	// Each level is searched once, to its fixed point, which leaves no error.
	levels := float64(len(levelSizes(method, n)))
	figures := map[string]float64{
		"oracle_levels": levels, "oracle_iterations": levels, "hopset_edges": float64(shortcuts), "hop_bound": hops, "hop_error": 0,
	}
	if size := float64(skeletonSize(n)); method == Skeleton {
		figures["skeleton_vertices"], figures["skeleton_edges"], figures["iterations"] = size, size*(size-1)/2, hops
	}
	return figures
}

// spannerFigures returns the measurements of SkeletonSpanner.
func (l *Lists) spannerFigures() map[string]float64 {
	return map[string]float64{
		"skeleton_vertices": float64(skeletonSize(len(l.byRank))), "skeleton_edges": float64(l.kernel.Links.Capacity()), "iterations": float64(l.mostHops()),
	}
}

// mostHops returns the most edges and shortcuts behind an entry, among the last vertices of the order.
func (l *Lists) mostHops() (most int) {
	const sampled = 256
	for _, v := range l.byRank[max(0, len(l.byRank)-sampled):] {
		most = max(most, l.kernel.Hops(l.numberOf(v)))
	}
	return most
}
