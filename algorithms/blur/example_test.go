package blur_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

func Example() {
	id := stream.IntID
	engine := passes.New(stream.Edges{
		{Src: id(0), Dst: id(1), Length: 0},
		{Src: id(1), Dst: id(2), Length: 0.001},
		{Src: id(2), Dst: id(3), Length: 50},
	}, passes.Options{})
	g, err := blur.NewGraph(context.Background(), sssp.NewSolver(engine, sssp.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	ball, err := g.Grow(context.Background(), []uint32{0}, 10, nil, rand.New(rand.NewPCG(1, 1)))
	fmt.Println(ball, err)
	// Output: [0 1 2] <nil>
}
