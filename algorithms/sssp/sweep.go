package sssp

import (
	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A sweep finds the shortest paths in a shortlist. The distances are nearly right, so it can
// visit the vertices in their order, which needs no heap and tells what to prefetch. Only the
// vertices that improve after their turn are left to Dijkstra's algorithm.
type sweep struct {
	*search
	lists []arcLists
	// bands gives the order, and band is how far the sweep has got in it.
	bands *sketch.Quantized
	band  int
	// due marks the vertices whose edges may be violated. The others miss their turn.
	due  []bool
	late *queue.Queue
}

// sweepShortlist leaves no edge of the shortlist violated. It takes freshly quantized distances, and the
// distances from before the pass that made the list.
func (s *search) sweepShortlist(bands *sketch.Quantized, before []float64) {
	order, ends := bands.Order()
	defer bulk.Release(order)
	w := sweep{search: s, lists: s.shortlist.index(s.engine.Workers()), bands: bands, due: make([]bool, len(order)), late: queue.New(len(order))}
	defer w.late.Release()
	for v, d := range s.paths.distance {
		// From a vertex that stood still, the pass has taken every step that Epsilon did not excuse.
		w.due[v] = d < before[v] || s.Epsilon > 0
	}

	// Where the order is far off, the same vertices come late again and again. Once that has
	// cost as much as the sweep, they wait for its end, and are then visited only once.
	patience := len(order)
	i := 0
	for band, end := range ends {
		w.band = band
		for ; i < int(end); i++ {
			w.prefetch(order[i:])
			if w.due[order[i]] {
				w.visit(order[i])
			}
		}
		if patience > 0 {
			patience -= w.catchUp()
		}
	}
	w.catchUp()
}

// prefetch prepares for visits a little way into the coming vertices.
func (w *sweep) prefetch(coming []uint32) {
	const ahead = 4 // visits that hide a cache miss
	if len(coming) <= 2*ahead {
		return
	}
	near, far := coming[ahead], coming[2*ahead]
	for i := range w.lists {
		if w.due[far] {
			bulk.Prefetch(&w.lists[i].start[far])
		}
		if w.due[near] {
			bulk.PrefetchAll(w.lists[i].of(near))
		}
	}
}

// catchUp visits the vertices that are late, and returns how many.
func (w *sweep) catchUp() (visits int) {
	for ; !w.late.Empty(); visits++ {
		v, _ := w.late.Pop()
		w.visit(v)
	}
	return visits
}

func (w *sweep) visit(u uint32) {
	distance := w.paths.distance
	du := distance[u]
	w.due[u] = false
	for list := range w.lists {
		arcs := w.lists[list].of(u)
		for i := range arcs {
			v, length := arcs[i].To, arcs[i].Length()
			if d := du + length; d < distance[v] && d <= w.radius {
				distance[v] = d
				w.paths.parent[v] = u
				w.paths.length[v] = length
				w.schedule(v, d)
			}
		}
	}
}

// schedule makes sure that v, which has just improved, is visited.
func (w *sweep) schedule(v uint32, distance float64) {
	if w.due[v] { // its turn is still to come
		return
	}
	if w.bands.Band(v) > w.band {
		w.due[v] = true
		return
	}
	w.late.Push(v, distance)
}
