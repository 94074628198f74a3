package transship_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/transship"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleSolve() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(0), Dst: id(2), Length: 5},
	}
	demands := []transship.Demand{{Vertex: id(0), Amount: -3}, {Vertex: id(1), Amount: 1}, {Vertex: id(2), Amount: 2}}
	result, err := transship.Solve(context.Background(), passes.New(edges, passes.Options{}), demands, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Cost, result.Ratio, result.Flows)
	// Output: 7 1 [{0 1 1 3} {1 2 2 2}]
}
