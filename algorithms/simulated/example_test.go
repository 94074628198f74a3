package simulated_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/passes"
	"streamrun/sources/gen"
)

func Example() {
	ctx := context.Background()
	path, err := gen.Open("gen://band?n=500&degree=1")
	if err != nil {
		log.Fatal(err)
	}
	g, err := mbf.NewGraph(ctx, passes.New(path, passes.Options{}), false)
	if err != nil {
		log.Fatal(err)
	}
	h, err := simulated.New(ctx, g, 0.1, 1)
	if err != nil {
		log.Fatal(err)
	}
	_, iterations, err := h.Solve(ctx, mbf.Distances(500, []uint32{0}))
	fmt.Println("within 10%:", h.Ratio() <= 1.1, "in under 30 iterations:", iterations < 30, err)
	// Output: within 10%: true in under 30 iterations: true <nil>
}
