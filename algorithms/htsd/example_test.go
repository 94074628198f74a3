package htsd_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/htsd"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/sources/gen"
)

func Example() {
	grid, err := gen.Open("gen://grid?side=16")
	if err != nil {
		log.Fatal(err)
	}
	engine := passes.New(grid, passes.Options{})
	g, err := blur.NewGraph(context.Background(), sssp.NewSolver(engine, sssp.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	h, err := htsd.Build(context.Background(), g, htsd.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("last diameter:", h.Levels[len(h.Levels)-1].Diameter, "passes:", len(engine.Log()))
	fmt.Println("made of graph edges:", h.Projected().MayBeProjected(), h.HST().MayBeProjected())
	// Output:
	// last diameter: 0 passes: 1
	// made of graph edges: true false
}
