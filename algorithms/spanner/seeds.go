package spanner

import (
	"math"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// seed gives an empty graph the seeds that are among the lightest few at either end.
func (g *graph) seed(seeds stream.Batch, few int) {
	if few == 0 || len(seeds.Length) == 0 {
		return
	}
	cutoffs := cutoffsOf(seeds, len(g.arcs), few)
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

func cutoffsOf(seeds stream.Batch, n, few int) []cutoff {
	lightest := bulk.Filled(n*few, math.Inf(1)) // by vertex, in rising order
	defer bulk.Release(lightest)
	row := func(v uint32) []float64 { return lightest[int(v)*few:][:few] }
	for i, length := range seeds.Length {
		if i+ahead < len(seeds.Length) {
			bulk.PrefetchBoth(&row(seeds.Src[i+ahead])[few-1], &row(seeds.Dst[i+ahead])[few-1])
		}
		if u, v := seeds.Src[i], seeds.Dst[i]; u != v {
			insert(row(u), length)
			insert(row(v), length)
		}
	}
	cutoffs := bulk.Make[cutoff](n)
	for v := range uint32(n) {
		cutoffs[v].length = row(v)[few-1]
		for _, length := range row(v) {
			cutoffs[v].ties += bulk.One(length == cutoffs[v].length)
		}
	}
	return cutoffs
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
