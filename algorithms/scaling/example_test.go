package scaling_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/scaling"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleExact() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 4}, {Src: id(1), Dst: id(2), Length: 0}, {Src: id(2), Dst: id(0), Length: 1},
	}
	result, err := scaling.Exact(context.Background(), passes.New(edges, passes.Options{}), scaling.Options{Directed: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Distance, result.Ratio)
	// Output: [0 4 4] 1
}

func ExampleSkeleton() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 0.5}, {Src: id(1), Dst: id(2), Length: 0.25}, {Src: id(0), Dst: id(2), Length: 9},
	}
	result, err := scaling.Skeleton(context.Background(), passes.New(edges, passes.Options{}), scaling.Options{Directed: true, Epsilon: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Distance)
	// Output: [0 0.5 0.75]
}
