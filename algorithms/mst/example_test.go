package mst_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/mst"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleFind() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(0), Dst: id(2), Length: 5},
	}
	forest, err := mst.Find(context.Background(), passes.New(edges, passes.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(forest.Vertex, forest.Length)
	// Output: [0 1 2] [0 1 2]
}
