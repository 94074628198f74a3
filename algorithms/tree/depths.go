package tree

import (
	"math"

	"streamrun/algorithms/internal/ancestry"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// depths measures batches of pairs in constant time each: their distance is their two depths
// less twice that of the fork at which they part.
type depths struct {
	*Metric
	index    *ancestry.Index
	vertices []location
	forks    []depth
}

type location struct {
	place ancestry.Place
	depth depth
}

// A depth is the unrounded sum of two numbers, so that a difference of depths keeps its precision.
type depth struct{ high, low float64 }

// plus is Knuth's two-sum, which finds what the rounding loses.
func (d depth) plus(length float64) depth {
	sum := d.high + length
	added := sum - d.high
	return depth{sum, d.low + ((d.high - (sum - added)) + (length - added))}
}

func (d depth) below(above depth) float64 { return (d.high - above.high) + (d.low - above.low) }

// trustedShare is the least part of a depth that is still exact to the last digit or so. A depth has some
// 90 good bits after thousands of additions, and a distance needs 53.
const trustedShare = 1.0 / (1 << 32)

// A scaffold is what [newDepths] needs of every node, but does not keep.
type scaffold struct {
	parents, order []uint32
	depths         []depth
}

func newScaffold(m *Metric) scaffold {
	s := scaffold{parents: make([]uint32, len(m.nodes)), depths: bulk.Make[depth](len(m.nodes))}
	for x, node := range m.nodes {
		s.parents[x] = node.parent
		if node.depth == 0 {
			s.parents[x] = stream.NoVertex
		}
	}
	s.order = ancestry.TopDown(s.parents)
	return s
}

func newDepths(m *Metric) *depths {
	s := newScaffold(m)
	defer bulk.Release(s.parents)
	defer bulk.Release(s.order)
	defer bulk.Release(s.depths)
	index, places := ancestry.New(s.parents, m.image)
	defer bulk.Release(places)
	d, all := &depths{Metric: m, index: index}, s.depths
	for _, x := range s.order {
		if parent := s.parents[x]; parent != stream.NoVertex {
			all[x] = all[parent].plus(m.nodes[x].toParent)
		}
	}
	d.vertices = bulk.Make[location](len(m.image))
	d.forks = bulk.Make[depth](len(d.index.Forks))
	for v, image := range m.image {
		d.vertices[v] = location{places[v], all[image]}
	}
	for fork, x := range d.index.Forks {
		if fork != ancestry.Apart {
			d.forks[fork] = all[x]
		}
	}
	return d
}

// measure returns the tree distance across each edge, in the storage of distances. Loops get +Inf.
func (d *depths) measure(b stream.Batch, distances []float64) []float64 {
	const ahead = 16 // edges, to hide the latency of memory
	distances = bulk.Resize(distances, len(b.Src))
	for i := range distances {
		if i+ahead < len(distances) {
			bulk.PrefetchBoth(&d.vertices[b.Src[i+ahead]], &d.vertices[b.Dst[i+ahead]])
		}
		u, v := &d.vertices[b.Src[i]], &d.vertices[b.Dst[i]]
		number := d.index.Fork(u.place, v.place)
		fork := d.forks[number]
		distance := u.depth.below(fork) + v.depth.below(fork)
		switch {
		case number == ancestry.Apart:
			distance = math.Inf(1)
		case !(distance >= trustedShare*fork.high): // also where a depth has overflowed
			distance = d.Distance(b.Src[i], b.Dst[i])
		}
		distances[i] = distance
	}
	return distances
}
