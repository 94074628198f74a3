package mbf_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"streamrun/algorithms/mbf"
	"streamrun/passes"
	"streamrun/stream"
)

// A new algorithm: the most reliable route from vertex 0, where an edge's length
// is the probability that it works.
func Example() {
	reliability := mbf.Algorithm[float64]{
		Initial:   func(v uint32) float64 { return float64(1 - min(v, 1)) },
		Propagate: func(_, x float64, _ uint32, length float64) float64 { return x * length },
		Aggregate: func(_, a, b float64) float64 { return max(a, b) },
		Equal:     func(a, b float64) bool { return a == b },
	}
	id := stream.IntID
	edges := stream.Edges{{Src: id(0), Dst: id(2), Length: 0.25}, {Src: id(0), Dst: id(1), Length: 0.75}, {Src: id(1), Dst: id(2), Length: 0.5}}
	g, err := mbf.NewGraph(context.Background(), passes.New(edges, passes.Options{}), false)
	if err != nil {
		log.Fatal(err)
	}
	run, err := mbf.Solve(context.Background(), g, reliability, mbf.Unbounded)
	fmt.Println(run.States, err)
	// Output: [1 0.75 0.375] <nil>
}

func ExampleQuery_Nearest() {
	id := stream.ParseID
	roads := stream.Edges{
		{Src: id("a"), Dst: id("b"), Length: 1}, {Src: id("b"), Dst: id("c"), Length: 2},
		{Src: id("a"), Dst: id("c"), Length: 9}, {Src: id("x"), Dst: id("y"), Length: 1},
	}
	ctx, engine := context.Background(), passes.New(roads, passes.Options{})
	answer, err := mbf.Query{Sources: []stream.ID{id("a"), id("y")}}.Nearest(ctx, engine, 1, math.Inf(1))
	if err != nil {
		log.Fatal(err)
	}
	v, _ := engine.Vertices().Find(id("c"))
	nearest := answer.States[v][0]
	fmt.Println(engine.Vertices().ID(answer.Sources[nearest.Source]), nearest.Distance)
	// Output: a 3
}
