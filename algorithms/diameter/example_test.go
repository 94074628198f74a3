package diameter_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/diameter"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleFind() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(0), Dst: id(2), Length: 2},
		{Src: id(2), Dst: id(3), Length: 4},
	}
	d, err := diameter.Find(context.Background(), passes.New(edges, passes.Options{}), diameter.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Lower, d.Upper, d.Shape)
	// Output: 6 6 pseudotree
}
