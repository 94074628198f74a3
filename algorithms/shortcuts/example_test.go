package shortcuts_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/shortcuts"
	"streamrun/passes"
	"streamrun/stream"
)

func ExamplePaths() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 1}, {Src: id(2), Dst: id(3), Length: 1},
		{Src: id(3), Dst: id(0), Length: 2},
	}
	result, err := shortcuts.Paths(context.Background(), passes.New(edges, passes.Options{}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Distance)
	// Output: [0 1 2 2]
}
