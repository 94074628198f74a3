package spanner

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// seed gives an empty graph the seeds that are among the lightest few at either end.
func (g *graph) seed(seeds stream.Batch, few, workers int) {
	if few == 0 || len(seeds.Length) == 0 {
		return
	}
	cutoffs := cutoffsOf(seeds, len(g.arcs), few, workers)
	defer bulk.Release(cutoffs)
	degrees := make([]uint32, len(g.arcs))
	wants := func(v uint32, length float64) bool {
		c := &cutoffs[v]
		if length == c.length && c.ties > 0 {
			c.ties--
			return true
		}
		return length < c.length
	}
	chosen := make([]bool, len(seeds.Length))
	for i, length := range seeds.Length {
		u, v := seeds.Src[i], seeds.Dst[i]
		if u == v {
			continue
		}
		byU, byV := wants(u, length), wants(v, length)
		if byU || byV {
			chosen[i] = true
			degrees[u]++
			degrees[v]++
		}
	}
	g.reserve(degrees)
	for i := range chosen {
		if chosen[i] {
			g.add(edgeOf(&seeds, i))
		}
	}
}

// A cutoff describes a vertex's lightest few edges: all that are shorter, and so many of just that length.
type cutoff struct {
	length float64
	ties   int
}

func cutoffsOf(seeds stream.Batch, n, few, workers int) []cutoff {
	lightest := bulk.Make[float64](n * few) // by vertex, in rising order
	defer bulk.Release(lightest)
	row := func(v uint32) []float64 { return lightest[int(v)*few:][:few] }
	cutoffs := bulk.Make[cutoff](n)
	bulk.Each(workers, func(worker int) {
		first, end := uint32(n*worker/workers), uint32(n*(worker+1)/workers)
		for v := first; v < end; v++ {
			for i := range few {
				row(v)[i] = math.Inf(1)
			}
		}
		eachEnd(seeds, first, end, func(ends []sketch.Arc) {
			for i, a := range ends {
				if i+ahead < len(ends) {
					bulk.Prefetch(&row(ends[i+ahead].To)[few-1])
				}
				insert(row(a.To), a.Length())
			}
		})
		for v := first; v < end; v++ {
			cutoffs[v].length = row(v)[few-1]
			for _, length := range row(v) {
				cutoffs[v].ties += bulk.One(length == cutoffs[v].length)
			}
		}
	})
	return cutoffs
}

// eachEnd visits the arcs that lead to a range of vertices, some at a time. It leaves out loops.
func eachEnd(edges stream.Batch, first, end uint32, visit func([]sketch.Arc)) {
	const part = 1024
	ends := make([]sketch.Arc, 2*part)
	for lo := 0; lo < len(edges.Length); lo += part {
		count := 0
		for i := lo; i < min(lo+part, len(edges.Length)); i++ {
			e := edgeOf(&edges, i)
			for _, v := range [...]uint32{e.From, e.To} {
				ends[count] = sketch.NewArc(v, e.Length)
				count += bulk.One(v-first < end-first) & bulk.One(e.From != e.To)
			}
		}
		visit(ends[:count])
	}
}

// insert adds a length to a sorted row, and drops the greatest.
func insert(row []float64, length float64) {
	if length >= row[len(row)-1] {
		return
	}
	length = math.Abs(length)
	for i := range row {
		row[i], length = bulk.Ordered(row[i], length)
	}
}
