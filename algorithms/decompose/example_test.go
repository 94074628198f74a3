package decompose_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/decompose"
	"streamrun/algorithms/tree"
	"streamrun/passes"
	"streamrun/sources/gen"
	"streamrun/stream"
)

func ExampleClusters() {
	grid, err := gen.Open("gen://grid?side=16")
	if err != nil {
		log.Fatal(err)
	}
	ctx, engine := context.Background(), passes.New(grid, passes.Options{})
	result, err := decompose.Clusters(ctx, engine, 20, decompose.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	figures := result.Figures[0]
	fmt.Println(figures.Diameter <= 20, figures.CutFraction < 1, engine.Passes())
	// Output: true true 1
}

func ExampleHierarchy() {
	grid, err := gen.Open("gen://grid?side=16")
	if err != nil {
		log.Fatal(err)
	}
	ctx, engine := context.Background(), passes.New(grid, passes.Options{})
	result, err := decompose.Hierarchy(ctx, engine, decompose.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("from", result.Figures[0].Clusters, "cluster to", result.Figures[len(result.Figures)-1].Clusters)
	// Output: from 1 cluster to 256
}

func ExampleTrees() {
	grid, err := gen.Open("gen://grid?side=16")
	if err != nil {
		log.Fatal(err)
	}
	ctx, engine := context.Background(), passes.New(grid, passes.Options{})
	drawn, err := decompose.Trees(ctx, engine, decompose.HST, 2, decompose.Options{Seed: 1}, func(t *tree.Tree) error {
		fmt.Println("a tree over", len(t.Image), "vertices")
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("no edge is shortened:", drawn.Quality.Min >= 1)
	// Output:
	// a tree over 256 vertices
	// a tree over 256 vertices
	// no edge is shortened: true
}

func ExampleBall() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	ball, err := decompose.Ball(ctx, engine, []stream.ID{id("x")}, 1000, decompose.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range ball.Vertices.ToArray() {
		fmt.Println(engine.Vertices().ID(v))
	}
	// Output:
	// x
	// y
}
