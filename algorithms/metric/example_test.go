package metric_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/metric"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleBetween() {
	id := stream.IntID
	edges := stream.Edges{{Src: id(0), Dst: id(1), Length: 1}, {Src: id(1), Dst: id(2), Length: 2}, {Src: id(2), Dst: id(3), Length: 4}}
	g, err := mbf.NewGraph(context.Background(), passes.New(edges, passes.Options{}), false)
	if err != nil {
		log.Fatal(err)
	}
	m, err := metric.Between(context.Background(), g, []uint32{0, 2, 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Distance(0, 1), m.Distance(1, 2), m.Distance(2, 0))
	// Output: 3 4 7
}

func ExampleFind() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	m, err := metric.Find(ctx, engine, metric.Options{Vertices: []stream.ID{id("a"), id("c"), id("x")}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Distance(0, 1), m.Distance(0, 2))
	// Output: 3 +Inf
}
