package tsd_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/blur"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tsd"
	"streamrun/passes"
	"streamrun/stream"
)

func ExampleDecompose() {
	id := stream.IntID
	engine := passes.New(stream.Edges{
		{Src: id(0), Dst: id(1), Length: 0.01},
		{Src: id(1), Dst: id(2), Length: 500},
		{Src: id(2), Dst: id(3), Length: 0.02},
	}, passes.Options{})
	g, err := blur.NewGraph(context.Background(), sssp.NewSolver(engine, sssp.Options{}))
	if err != nil {
		log.Fatal(err)
	}
	d, err := tsd.Decompose(context.Background(), g, tsd.Options{Diameter: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(d.Clusters), "clusters; that of vertex 3 has diameter", d.Clusters[d.Of[3]].Diameter)
	// Output: 2 clusters; that of vertex 3 has diameter 0.02
}
