package hopset_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/hopset"
	"streamrun/algorithms/mbf"
	"streamrun/passes"
	"streamrun/sources/gen"
)

// On a path of 4,096 vertices, a few shortcuts per vertex save nearly all hops.
func Example() {
	ctx := context.Background()
	path, err := gen.Open("gen://band?n=4096&degree=1")
	if err != nil {
		log.Fatal(err)
	}
	g, err := mbf.NewGraph(ctx, passes.New(path, passes.Options{}), false)
	if err != nil {
		log.Fatal(err)
	}
	h, err := hopset.Build(ctx, g, 1)
	if err != nil {
		log.Fatal(err)
	}
	before, _, errBefore := hopset.Measure(ctx, g, 0.05, 2)
	after, _, errAfter := hopset.Measure(ctx, g.With(h.Edges), 0.05, 2)
	fmt.Println(len(h.Edges.Length)/4096, "shortcuts per vertex;", before, "hops become", after, errBefore, errAfter)
	// Output:
	// 5 shortcuts per vertex; 4033 hops become 12 <nil> <nil>
}
