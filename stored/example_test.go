package stored_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"streamrun/algorithms/labels"
	"streamrun/algorithms/mst"
	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stored"
	"streamrun/stream"
)

func ExampleWriteTrees() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	t, err := mst.Find(ctx, engine)
	if err != nil {
		log.Panic(err)
	}
	path := filepath.Join(dir, "tree.arrow")
	err = stored.WriteTrees(path, engine.Vertices(), t)
	if err != nil {
		log.Panic(err)
	}

	trees, err := stored.ReadTrees(ctx, path, 0)
	if err != nil {
		log.Panic(err)
	}
	u, _ := trees.Vertices.Find(id("a"))
	v, _ := trees.Vertices.Find(id("c"))
	_, distance := trees.Closest(u, v)
	fmt.Println(distance)
	// Output: 3
}

func ExampleWriteLabels() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	all, _, err := labels.Build(ctx, engine, labels.Options{})
	if err != nil {
		log.Panic(err)
	}
	path := filepath.Join(dir, "labels.parquet")
	err = stored.WriteLabels(path, engine.Vertices(), all)
	if err != nil {
		log.Panic(err)
	}

	set, err := stored.ReadLabels(ctx, path, 0)
	if err != nil {
		log.Panic(err)
	}
	u, _ := set.Vertices.Find(id("a"))
	v, _ := set.Vertices.Find(id("c"))
	fmt.Println(labels.Distance(set.Labels[u], set.Labels[v]))
	// Output: 3
}

func ExampleCheckpoint() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	attempt := func(maxPasses int) error {
		ctx := context.Background()
		checkpoint, err := stored.OpenCheckpoint(dir, stored.CheckpointOptions{Settings: map[string]string{"job": "distances on a grid"}})
		if err != nil {
			return err
		}
		defer checkpoint.Close()
		var reading sources.Options
		if err := checkpoint.Pin(&reading); err != nil {
			return err
		}
		graph, err := sources.Open(ctx, []string{"gen://grid?side=32"}, reading)
		if err != nil {
			return err
		}
		defer graph.Close()
		options := passes.Options{MaxPasses: maxPasses, EdgesPerVertex: new(0)}
		if err := checkpoint.Attach(graph, &options); err != nil {
			return err
		}
		saved, engine := checkpoint.Passes(), passes.New(graph, options)
		result, err := sssp.NewSolver(engine, sssp.Options{}).Solve(ctx, sssp.Query{})
		if err != nil {
			return err
		}
		fmt.Println("from pass", saved, "exact:", result.Ratio == 1)
		_, err = checkpoint.Wait()
		return err
	}
	fmt.Println(attempt(3), attempt(0))
	// Output:
	// from pass 0 exact: false
	// from pass 3 exact: true
	// <nil> <nil>
}
