package frt

import (
	"math"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// detours holds, for each vertex, the length of a path to one hub, rounded up. An
// edge that is longer than the way round by the hub is on no shortest path, and so
// matters to no list. In a small world that is nearly every edge.
type detours []float32

func (d detours) beat(u, v uint32, length float64) bool {
	return float64(d[u])+float64(d[v]) < length
}

// findDetours searches the sketch from its busiest vertex, and then drops the
// sketch's edges that the detours beat.
func findDetours(sk *sketch.Sketch, n int) detours {
	d := bulk.Filled(n, float32(math.Inf(1)))
	if !sk.Partial() {
		return d
	}
	hub, most := uint32(0), 0
	for v := range uint32(n) {
		if arcs := sk.Arcs(v); len(arcs[0])+len(arcs[1]) > most {
			hub, most = v, len(arcs[0])+len(arcs[1])
		}
	}

	distance, q := bulk.Filled(n, math.Inf(1)), queue.New(n)
	defer bulk.Release(distance)
	defer q.Release()
	distance[hub] = 0
	q.Push(hub, 0)
	var batch []uint32
	var steps []step
	for !q.Empty() {
		batch = q.PopSome(batch)
		steps = stepsFrom(sk, batch, distance, steps[:0])
		for _, st := range steps {
			if st.distance < distance[st.to] {
				distance[st.to] = st.distance
				q.Push(st.to, st.distance)
			}
		}
	}
	// Sums round differently along different paths. A margin in proportion to the
	// longest path keeps that from deciding.
	longest := 0.0
	for _, x := range distance {
		if !math.IsInf(x, 1) {
			longest = max(longest, x)
		}
	}
	for v, x := range distance {
		d[v] = math.Nextafter32(float32(x+longest*1e-6), float32(math.Inf(1)))
	}
	sk.Drop(detours(d).beat)
	sk.Commit()
	return d
}
