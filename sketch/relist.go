package sketch

import "streamrun/internal/bulk"

// Relist makes a directed sketch the complete one of some edges between n vertices. It
// reuses the sketch's memory, and serves this module's searches.
func (s *Sketch) Relist(n int, edges []Edge) {
	if cap(s.forward.arcs) < len(edges) {
		s.Release()
		s.forward.arcs = bulk.Make[Arc](cap(edges))
	}
	const part = 4096 // edges that the cache holds
	s.forward.build(n, s.budget.Workers(), (len(edges)+part-1)/part, func(i int, _ bool, items []placing) []placing {
		own := edges[i*part : min(len(edges), (i+1)*part)]
		items = bulk.Resize(items, len(own))
		for j, e := range own {
			items[j] = placing{e.From, NewArc(e.To, e.Length)}
		}
		return items
	})
	s.vertices = n
	s.form = complete
}
