package sssp

import (
	"context"

	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// A sweep spares the solver most of its work on a shortlist. The distances are nearly right, so
// their order tells when each vertex should have its turn. Only those that improve after
// that go through the solver's queue. That takes under half the time.
type sweep struct {
	solver *dijkstra.Solver
	record func(dijkstra.Step) bool // the solver's own Take
	// bands gives the order, and band is how far the sweep has got in it.
	bands *sketch.Quantized
	band  int
	// due marks the vertices whose edges may be violated. The others miss their turn.
	due  []bool
	late int // the steps that were left to the queue
}

// sweepFrom is [dijkstra.Solver.Run] from the vertices that are due. It takes freshly quantized distances.
func sweepFrom(ctx context.Context, solver *dijkstra.Solver, bands *sketch.Quantized, due []bool) error {
	w := &sweep{solver: solver, record: solver.Take, bands: bands, due: due}
	solver.Take = w.take
	order, ends := bands.Order()
	defer bulk.Release(order)
	next := 0
	for band, end := range ends {
		w.band = band
		for ; next < int(end); next++ {
			w.prefetch(order[next:])
			w.visit(order[next])
		}
		// Where the order is far off, the same vertices come late again and again. Once that has
		// cost as much as the sweep, they wait for its end, and then have only one more turn.
		if w.late >= len(order) {
			continue
		}
		if err := solver.Run(ctx); err != nil {
			return err
		}
	}
	return solver.Run(ctx)
}

func (w *sweep) visit(u uint32) {
	if !w.due[u] {
		return
	}
	w.due[u] = false
	distance := w.solver.Value
	du := distance[u]
	for _, held := range w.solver.Held {
		arcs := held.Arcs(u)[0] // a directed sketch has only one list
		for i := range arcs {
			if v, length := arcs[i].To, arcs[i].Length(); du+length < distance[v] {
				w.solver.Offer(dijkstra.Step{From: u, To: v, Length: length, Value: du + length})
			}
		}
	}
}

// take follows a step itself if its end's turn is still to come, and otherwise leaves it to the solver.
func (w *sweep) take(st dijkstra.Step) bool {
	if !w.record(st) {
		return false
	}
	if w.due[st.To] || w.bands.Band(st.To) > w.band {
		w.due[st.To] = true
		w.solver.Value[st.To] = st.Value
		return false
	}
	w.late++
	return true
}

// prefetch prepares for visits a little way into the coming vertices.
func (w *sweep) prefetch(coming []uint32) {
	const ahead = 4 // visits that hide a cache miss
	if len(coming) <= 2*ahead {
		return
	}
	near, far := coming[ahead], coming[2*ahead]
	for _, held := range w.solver.Held {
		if w.due[far] {
			held.PrefetchPlace(far)
		}
		if w.due[near] {
			held.PrefetchArcs(near)
		}
	}
}
