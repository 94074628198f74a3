package kmedian_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/kmedian"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleSolve() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 1}, {Src: id(2), Dst: id(3), Length: 50},
		{Src: id(3), Dst: id(4), Length: 1}, {Src: id(4), Dst: id(5), Length: 1},
	}
	result, err := kmedian.Solve(context.Background(), passes.New(edges, passes.Options{}), kmedian.Options{K: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Medians, result.Cost)
	// Output: [1 4] 4
}
