package graphtest

import (
	"fmt"
	"strings"

	"streamrun/stream"
)

// HiddenPath returns an undirected graph that stalls the plain loop under a budget of 16.
//
// The shortest paths from vertex 0 run through a row of cliques, over one bridge between each
// two. Far longer spokes from a hub come first, and give every clique the same distance. The
// cliques' own edges then have less slack than any bridge and fill the sketch, so a pass finds
// only the next bridge.
func HiddenPath(cliques int) (edges stream.Edges) {
	const size = 48
	join := func(u, v int, length float64) {
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(u)), Dst: stream.IntID(int64(v)), Length: length})
	}
	n := cliques * size
	for v := range n {
		join(v, n, float64(10*cliques))
	}
	for u := range n {
		for v := u + 1; v%size != 0; v++ {
			join(u, v, 1e-3*(1+float64((31*u+17*v)%1009)/1009))
		}
	}
	for v := n - 1; v >= size; v -= size {
		join(v-size, v, 1)
	}
	return edges
}

// HiddenLane returns an acyclic graph in which a search from vertex 0 may gain just one vertex per pass.
//
// The search reaches only the first vertex of each layer, by edges that come last. All other vertices of a
// layer have shorter edges to the whole of the next.
func HiddenLane(layers, width int) (edges stream.Edges) {
	join := func(u, v int, length float64) {
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(u)), Dst: stream.IntID(int64(v)), Length: length})
	}
	for u := range (layers - 1) * width {
		next := u - u%width + width
		for v := next; u%width != 0 && v < next+width; v++ {
			join(u, v, float64(1+(31*u+17*v)%9))
		}
	}
	for v := (layers - 1) * width; v > 0; v -= width {
		join(v-width, v, 1000)
	}
	return edges
}

// CSV writes edges with a header.
func CSV(edges stream.Edges) string {
	var text strings.Builder
	text.WriteString("src,dst,weight\n")
	for _, e := range edges {
		fmt.Fprintf(&text, "%v,%v,%v\n", e.Src, e.Dst, e.Length)
	}
	return text.String()
}
