package tree_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/mst"

	"streamrun/algorithms/tree"
	"streamrun/passes"
	"streamrun/stream"
)

// The path 0-1-2 stands for a triangle, and stretches the edge that it lacks.
func ExampleStretchMeter() {
	id := stream.IntID
	engine := passes.New(stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1},
		{Src: id(1), Dst: id(2), Length: 1},
		{Src: id(2), Dst: id(0), Length: 0.5},
		{Src: id(2), Dst: id(2), Length: 9}, // a loop is left out
	}, passes.Options{})
	if err := engine.Run(context.Background(), "find vertices"); err != nil {
		log.Fatal(err)
	}
	path, err := tree.NewMetric(&tree.Tree{Parent: []uint32{stream.NoVertex, 0, 1}, Length: []float64{0, 1, 1}, Image: []uint32{0, 1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	s := tree.NewStretchMeter(path, 0.5)
	if err := engine.Run(context.Background(), "measure", s); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d edges, mean %v, median %v, p99 %v, max %v, p-stretch %.3f", s.Edges, s.Mean(), s.Quantile(0.5), s.Quantile(0.99), s.Max, s.PStretch())
	// Output: 3 edges, mean 2, median 1, p99 4, max 4, p-stretch 1.333
}

func ExampleGauge() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	t, err := mst.Find(ctx, engine)
	if err != nil {
		log.Fatal(err)
	}
	distances, err := tree.NewMetric(t)
	if err != nil {
		log.Fatal(err)
	}
	gauge := tree.NewGauge(tree.DefaultP)
	gauge.Add(t, distances)
	if err := engine.Run(ctx, "measure", gauge); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.2f, worst edge %.2f\n", gauge.All().Mean(), gauge.WorstEdgeMean())
	// Output: mean 0.83, worst edge 1.00
}
