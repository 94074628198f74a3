package sssp_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

func Example() {
	id := stream.ParseID
	engine := passes.New(stream.Edges{
		{Src: id("depot"), Dst: id("mill"), Length: 7},
		{Src: id("depot"), Dst: id("ford"), Length: 2},
		{Src: id("ford"), Dst: id("mill"), Length: 3},
	}, passes.Options{})

	query := sssp.Query{Sources: []sssp.Source{{ID: id("depot")}}}
	result, err := sssp.NewSolver(engine, sssp.Options{}).Solve(context.Background(), query)
	if err != nil {
		log.Fatal(err)
	}
	mill, _ := engine.Vertices().Find(id("mill"))
	fmt.Println(result.Distance[mill], "by way of", engine.Vertices().ID(result.Parent[mill]))
	fmt.Println("ratio", result.Ratio, "after", len(engine.Log()), "pass")
	// Output:
	// 5 by way of ford
	// ratio 1 after 1 pass
}

func ExampleSolver_Track() {
	ctx, id := context.Background(), stream.ParseID
	edges := stream.Edges{{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 5}}
	engine := passes.New(&edges, passes.Options{})
	tracker, _ := sssp.NewSolver(engine, sssp.Options{}).Track(ctx, sssp.Query{})
	defer tracker.Release()

	added := stream.Edges{{Src: id("a"), Dst: id("c"), Length: 2}}
	edges = slices.Concat(edges, added)
	changed, _ := tracker.Add(ctx, added)
	for _, v := range changed {
		fmt.Println(engine.Vertices().ID(v), tracker.Result().Distance[v])
	}
	// Output: c 2
}

func ExampleResult_PathTo() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	result, err := sssp.NewSolver(engine, sssp.Options{}).Solve(ctx, sssp.Query{Sources: []sssp.Source{{ID: id("a")}}})
	if err != nil {
		log.Fatal(err)
	}
	target, _ := engine.Vertices().Find(id("c"))
	for _, v := range result.PathTo(target) {
		fmt.Println(engine.Vertices().ID(v), result.Distance[v])
	}
	// Output:
	// a 0
	// b 1
	// c 3
}
