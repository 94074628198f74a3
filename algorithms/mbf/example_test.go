package mbf_test

import (
	"context"
	"fmt"
	"log"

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
