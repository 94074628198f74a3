package watch_test

import (
	"context"
	"fmt"

	"streamrun/algorithms/sssp"
	"streamrun/algorithms/watch"
	"streamrun/passes"
	"streamrun/stream"
)

func ExamplePaths() {
	ctx := context.Background()
	id := stream.IntID
	graph := &stream.Edges{{Src: id(1), Dst: id(2), Length: 5}, {Src: id(2), Dst: id(3), Length: 5}, {Src: id(1), Dst: id(3), Length: 1}}
	w, err := watch.Paths(ctx, passes.New(graph, passes.Options{}), sssp.Options{Method: sssp.Sketch}, sssp.Query{})
	if err != nil {
		panic(err)
	}
	defer w.Release()

	lost := (*graph)[2:]
	*graph = (*graph)[:2]
	changed, err := w.Apply(ctx, watch.Change{Removed: lost})
	if err != nil {
		panic(err)
	}
	for row := range changed.Rows {
		fmt.Println(row.Vertex, row.Distance)
	}
	// Output: 3 10
}
