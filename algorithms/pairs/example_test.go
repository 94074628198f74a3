package pairs_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/pairs"
	"streamrun/passes"
	"streamrun/stream"
)

func Example() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	g, err := pairs.Open(ctx, engine, pairs.Options{Paths: true})
	if err != nil {
		log.Panic(err)
	}
	defer g.Release()
	answers, err := g.Solve(ctx, []pairs.Pair{{From: id("c"), To: id("a")}, {From: id("a"), To: id("x")}})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(answers[0].Distance, answers[1].Distance)
	for _, v := range answers[0].Path {
		fmt.Println(engine.Vertices().ID(v))
	}
	// Output:
	// 3 +Inf
	// c
	// b
	// a
}
