package labels_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/labels"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleBuild() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(3), Dst: id(4), Length: 5},
	}
	all, _, err := labels.Build(context.Background(), passes.New(edges, passes.Options{}), labels.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(labels.Distance(all[0], all[2]), labels.Distance(all[0], all[3]))
	// Output: 3 +Inf
}
