package labels

import (
	"cmp"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A draft is labels that are growing. It knows the vertices by the graph's local numbers, and names each centre
// by its rank in the order. A label's entries are in the order in which they were made.
type draft struct {
	// entries has room for so many at each vertex, of which sizes says how many are used.
	entries []Entry
	room    int
	sizes   []uint32
	// centers has the vertex of each rank.
	centers []uint32
	// factors has, for each size of a label, how much too long it may answer before it grows.
	factors []float64
}

func newDraft(n, room int, epsilon float64) *draft {
	d := &draft{entries: bulk.Make[Entry](n * room), room: room, sizes: make([]uint32, n), centers: make([]uint32, n), factors: make([]float64, room)}
	// A label gets choosier as it fills up. Otherwise the far centres would take all its room,
	// and near pairs would be answered many times too long.
	for size := range d.factors {
		d.factors[size] = 1 + epsilon*float64(room)/float64(room-size)
	}
	return d
}

// begin makes each vertex its own first centre.
func (d *draft) begin(g *core.Graph, order []uint32) {
	for rank, v := range order {
		d.centers[rank] = g.Number(v)
		d.add(g.Number(v), Entry{Center: uint32(rank)})
	}
}

func (d *draft) label(v uint32) Label { return d.entries[int(v)*d.room:][:d.sizes[v]:d.room] }

func (d *draft) isFull(v uint32) bool { return int(d.sizes[v]) == d.room }

// add gives v an entry if it has room.
func (d *draft) add(v uint32, e Entry) {
	if !d.isFull(v) {
		d.entries[int(v)*d.room+int(d.sizes[v])] = e
		d.sizes[v]++
	}
}

// finish returns the labels, in the same memory.
func (d *draft) finish(g *core.Graph, order []uint32) []Label {
	all := make([]Label, len(order))
	bulk.Parallel(g.Engine().Workers(), len(all), func(lo, hi int) {
		for v := lo; v < hi; v++ {
			all[v] = d.label(g.Number(uint32(v)))
			for i := range all[v] {
				all[v][i].Center = order[all[v][i].Center]
			}
			slices.SortFunc(all[v], func(a, b Entry) int { return cmp.Compare(a.Center, b.Center) })
		}
	})
	return all
}

// A judge decides which vertices need an entry for one centre.
type judge struct {
	*draft
	rank uint32
	// fromCenter spreads out the centre's own label by rank, so that each test against it takes one scan. The rest is +Inf.
	fromCenter []float64
}

func newJudge(d *draft) *judge {
	return &judge{draft: d, rank: stream.NoVertex, fromCenter: dijkstra.Unreached(len(d.sizes))}
}

func (j *judge) turnTo(rank uint32) {
	if rank == j.rank {
		return
	}
	if j.rank != stream.NoVertex {
		for _, e := range j.label(j.centers[j.rank]) {
			j.fromCenter[e.Center] = math.Inf(1)
		}
	}
	j.rank = rank
	for _, e := range j.label(j.centers[rank]) {
		j.fromCenter[e.Center] = e.Distance
	}
	j.fromCenter[rank] = math.Inf(-1) // a vertex that has this centre already needs it no more
}

// firstLooks is the entries of two cache lines.
const firstLooks = 8

// needs reports whether v has room, and its label answers a path to the centre too badly.
func (j *judge) needs(v uint32, distance float64) bool {
	return j.mayNeed(v, distance) && !j.serves(v, distance, firstLooks, j.room)
}

// mayNeed looks only at the first entries. In a small world one of those usually serves.
func (j *judge) mayNeed(v uint32, distance float64) bool {
	return !j.isFull(v) && !j.serves(v, distance, 0, firstLooks)
}

// serves reports whether some of the entries of a label that is not full answer well enough. It begins with the latest, which are the nearest.
func (j *judge) serves(v uint32, distance float64, lo, hi int) bool {
	label, fromCenter := j.label(v), j.fromCenter
	enough := j.factors[len(label)] * distance
	for i := min(hi, len(label)) - 1; i >= lo; i-- {
		if label[i].Distance+fromCenter[label[i].Center] <= enough {
			return true
		}
	}
	return false
}

func (j *judge) release() { bulk.Release(j.fromCenter) }
