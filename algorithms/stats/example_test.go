package stats_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/stats"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleMeasure() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	s, err := stats.Measure(ctx, engine, false)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(engine.Vertices().Len(), engine.Edges(), s.MaxDegree, s.MaxLength)
	// Output: 5 4 2 9
}
