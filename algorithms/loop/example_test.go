package loop_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/loop"
	"streamrun/passes"
	"streamrun/stream"
)

// A rumour passes along an edge at one moment, which is the edge's length, and only if its start has heard by then.
type rumour struct {
	mu      sync.Mutex
	heard   []float64 // when each vertex first hears
	changed []uint32
}

func tell(heard, moment float64) float64 {
	if heard > moment {
		return math.Inf(1)
	}
	return moment
}

// Solve spreads the news along the edges in memory.
func (r *rumour) Solve(ctx context.Context, g *loop.Graph) error {
	changed := r.changed
	r.changed = nil
	return g.Settle(ctx, r.heard, changed, tell)
}

// Checker tries the edges of a pass. The earliest that can carry the rumour are the ones to keep.
func (r *rumour) Checker() loop.Checker {
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		r.mu.Lock()
		defer r.mu.Unlock()
		for i, v := range b.Dst {
			moment := tell(r.heard[b.Src[i]], b.Length[i])
			ratings[i].Lower(moment, false)
			if moment < r.heard[v] {
				r.heard[v] = moment
				r.changed = append(r.changed, v)
				violations++
			}
		}
		return violations
	}
}

// A new streaming algorithm is a kernel with two methods. This one finds how soon a rumour can reach each
// person, from a log of calls of which memory holds only one per person.
func Example() {
	call := func(from, to string, hour float64) stream.Edge {
		return stream.Edge{Src: stream.ParseID(from), Dst: stream.ParseID(to), Length: hour}
	}
	calls := stream.Edges{
		call("c", "d", 8), call("b", "c", 7), call("c", "d", 12), call("b", "c", 11), call("a", "b", 9), call("a", "d", 15),
	}
	ctx := context.Background()
	engine := passes.New(calls, passes.Options{EdgesPerVertex: new(1)})
	g, err := loop.Open(ctx, engine, "collect calls", loop.Options{Directed: true, Multigraph: true})
	if err != nil {
		log.Panic(err)
	}
	defer g.Release()

	first, _ := g.Vertices().Find(stream.ParseID("a"))
	r := &rumour{heard: slices.Repeat([]float64{math.Inf(1)}, g.Vertices().Len()), changed: []uint32{first}}
	r.heard[first] = 0
	if err := g.Solve(ctx, "check calls", r); err != nil {
		log.Panic(err)
	}
	for v, hour := range r.heard {
		fmt.Println(g.Vertices().ID(uint32(v)), hour)
	}
	// Output:
	// a 0
	// b 9
	// c 11
	// d 12
}
