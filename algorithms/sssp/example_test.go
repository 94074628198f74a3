package sssp_test

import (
	"context"
	"fmt"
	"log"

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
