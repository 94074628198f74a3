package spanner_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/spanner"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleBuild() {
	id := stream.IntID
	triangle := stream.Edges{{Src: id(0), Dst: id(2), Length: 4}, {Src: id(0), Dst: id(1), Length: 3}, {Src: id(1), Dst: id(2), Length: 3}}
	s, err := spanner.Build(context.Background(), passes.New(triangle, passes.Options{}), spanner.Options{Stretch: 1.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Edges.Src, s.Edges.Dst, s.Edges.Length)
	// Output: [0 1] [1 2] [3 3]
}
