package passes_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/passes"
	"streamrun/stream"
)

// outDegrees is a fold: each worker counts on its own, and the counts are added up at the end.
type outDegrees map[uint32]int

func (d outDegrees) Fork() stream.Partial {
	own := outDegrees{}
	add := func(b stream.Batch) error {
		for _, u := range b.Src {
			own[u]++
		}
		return nil
	}
	return stream.Partial{Add: add, Merge: func() {
		for u, count := range own {
			d[u] += count
		}
	}}
}

func ExampleEngine_Run() {
	id := stream.ParseID
	edges := stream.Edges{{Src: id("z"), Dst: id("a")}, {Src: id("z"), Dst: id("b")}, {Src: id("z"), Dst: id("c")}}
	engine, degrees := passes.New(edges, passes.Options{}), outDegrees{}
	if err := engine.Run(context.Background(), "count out-degrees", degrees); err != nil {
		log.Fatal(err)
	}
	for v, degree := range degrees {
		fmt.Println(engine.Vertices().ID(v), "has", degree, "edges, after", engine.Passes(), "pass")
	}
	// Output: z has 3 edges, after 1 pass
}
