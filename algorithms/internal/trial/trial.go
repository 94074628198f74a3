// Package trial makes the small graphs on which [bulk.PerVertex] runs an algorithm's constructors.
package trial

import (
	"context"
	"math"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/sketch"
	"streamrun/stream"
)

// Edges returns the edges of so many laps around n vertices.
func Edges(n, laps int) stream.Batch {
	edges := collect.Room(n * laps)
	for i := range n * laps {
		edges.Append(uint32(i%n), uint32((i+1)%n), 0)
	}
	return edges
}

// Forest returns a spanning tree in the three forms that [tree.Spanning] holds at once.
func Forest(n int) []any {
	edges := Edges(n, 1)
	held := sketch.Of(n, edges)
	return []any{edges, held, tree.Across(held, n)}
}

// searched returns an oracle that has searched some edges from all of n vertices, and so has all its arrays.
func searched(n int, edges stream.Batch) *sssp.Memory {
	var ids stream.IDs
	search := sssp.Search{Radius: math.Inf(1)}
	for v := range n {
		ids.AppendInt(int64(v))
		search.Starts = append(search.Starts, sssp.Start{Vertex: uint32(v)})
	}
	vertices := stream.NewVertices()
	_, _ = vertices.Number(nil, &ids) // which fails only once they are sealed, or too many
	vertices.Seal()
	oracle := sssp.NewMemory(vertices, edges)
	_, _ = oracle.Explore(context.Background(), search) // which fails only with its context
	return oracle
}

// Union returns a spanning tree, a list of its edges and of another's, and an oracle over those.
func Union(n int) []any {
	edges := Edges(n, 2)
	return []any{tree.Spanning(n, edges), edges, searched(n, edges)}
}

// Graph returns a graph to grow balls in. Its one edge has length 0, for which it keeps further arrays.
func Graph(n int) *blur.Graph {
	var edge stream.Batch
	edge.Append(0, 1, 0)
	g, _ := blur.NewGraph(context.Background(), searched(n, edge)) // which fails only with its context
	return g
}
