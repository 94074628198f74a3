package components_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/stats"

	"streamrun/algorithms/components"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleFindStrong() {
	id := stream.IntID
	edges := stream.Edges{{Src: id(0), Dst: id(1)}, {Src: id(1), Dst: id(2)}, {Src: id(2), Dst: id(1)}, {Src: id(2), Dst: id(3)}}
	labels, err := components.FindStrong(context.Background(), passes.New(edges, passes.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(labels)
	// Output: [0 1 1 3]
}

func ExampleFind() {
	id := stream.IntID
	edges := stream.Edges{{Src: id(3), Dst: id(1)}, {Src: id(0), Dst: id(2)}, {Src: id(4), Dst: id(3)}}
	labels, err := components.Find(context.Background(), passes.New(edges, passes.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(labels)
	// Output: [0 1 0 1 1]
}

func ExampleLargest() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	labels, err := components.Find(ctx, engine)
	if err != nil {
		log.Fatal(err)
	}
	largest, size := components.Largest(labels)
	s, err := stats.Measure(ctx, components.Within(engine, labels, largest), false)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(size, "vertices, and a length of", s.TotalLength)
	// Output: 3 vertices, and a length of 12
}
