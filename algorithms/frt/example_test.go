package frt_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/frt"
	"streamrun/passes"
	"streamrun/sources/gen"
)

func Example() {
	grid, err := gen.Open("gen://grid?side=16")
	if err != nil {
		log.Fatal(err)
	}
	engine := passes.New(grid, passes.Options{})
	err = frt.Sample(context.Background(), engine, frt.Options{Seed: 1, Count: 2}, func(lists *frt.Lists) error {
		t := lists.Tree(frt.Tightened)
		fmt.Println("exact:", lists.Exact, "leaves:", len(t.Image))
		return nil
	})
	fmt.Println(len(engine.Log()), "pass, error:", err)
	// Output:
	// exact: true leaves: 256
	// exact: true leaves: 256
	// 1 pass, error: <nil>
}
