package shifts_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/shifts"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleForests() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 1}, {Src: id(0), Dst: id(2), Length: 1000},
	}
	err := shifts.Forests(context.Background(), passes.New(edges, passes.Options{}), shifts.Options{}, func(f *shifts.Forest) error {
		fmt.Println(f.Spanning, f.Length)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: true [0 1 1]
}

func ExamplePaths() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(0), Dst: id(2), Length: 5},
	}
	result, err := shifts.Paths(context.Background(), passes.New(edges, passes.Options{}), nil, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Distance)
	// Output: [0 1 3]
}

func ExampleDecompose() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 0}, {Src: id(1), Dst: id(2), Length: 100}, {Src: id(2), Dst: id(3), Length: 0},
	}
	solver := sssp.NewSolver(passes.New(edges, passes.Options{}), sssp.Options{})
	d, err := shifts.Decompose(context.Background(), solver, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(d.Clusters), d.Of[0] == d.Of[1])
	// Output: 2 true
}
