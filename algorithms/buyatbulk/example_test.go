package buyatbulk_test

import (
	"context"
	"fmt"
	"log"

	"streamrun/algorithms/buyatbulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Sharing one large cable beats two direct lines.
func ExampleSolve() {
	id := stream.IntID
	edges := stream.Edges{
		{Src: id(0), Dst: id(1), Length: 1}, {Src: id(0), Dst: id(2), Length: 10}, {Src: id(1), Dst: id(2), Length: 10},
	}
	result, err := buyatbulk.Solve(context.Background(), passes.New(edges, passes.Options{}), buyatbulk.Options{
		Demands: []buyatbulk.Demand{{From: id(0), To: id(2), Amount: 4}, {From: id(1), To: id(2), Amount: 4}},
		Cables:  []buyatbulk.Cable{{Capacity: 1, Cost: 1}, {Capacity: 10, Cost: 3}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Cost, result.ShortestPathCost)
	// Output: 33 60
}
