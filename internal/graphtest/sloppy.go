package graphtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/passes"
	"streamrun/stream"
)

// Numbered returns edges under a numbering.
func Numbered(edges stream.Edges, vertices *stream.Vertices) stream.Batch {
	b := stream.Batch{Vertices: vertices.Len()}
	for _, e := range edges {
		u, _ := vertices.Find(e.Src)
		v, _ := vertices.Find(e.Dst)
		b.Src = append(b.Src, u)
		b.Dst = append(b.Dst, v)
		b.Length = append(b.Length, e.Length)
	}
	return b
}

// InMemory returns an exact oracle.
func InMemory(t T, edges stream.Edges) *sssp.Memory {
	t.Helper()
	engine := passes.New(edges, passes.Options{})
	Check(t, engine.Run(context.Background(), "find vertices"))
	return sssp.NewMemory(engine.Vertices(), Numbered(edges, engine.Vertices()))
}

// DrawOracle returns the streaming solver under some budget, or a sloppy double.
func DrawOracle(t *rapid.T, edges stream.Edges) sssp.Oracle {
	if rapid.Bool().Draw(t, "sloppy") {

		return &sloppy{InMemory(t, edges), rand.New(rand.NewPCG(1, 2))}
	}
	return sssp.NewSolver(DrawAnyEngine(t, edges, DrawOptions(t)), sssp.Options{Method: sssp.Sketch})
}

// sloppy returns real paths that are as wrong as epsilon allows: it takes half
// the edges and offsets to be 1+epsilon times as long as they are.
type sloppy struct {
	*sssp.Memory
	random *rand.Rand
}

func (s *sloppy) Explore(ctx context.Context, search sssp.Search) (*sssp.Forest, error) {
	distort := func(x float64) float64 { return x * (1 + search.Epsilon*float64(s.random.IntN(2))) }
	var distorted stream.Batch
	truth := map[[3]float64]float64{}
	err := s.Edges(ctx, search.Within, nil, func(b stream.Batch) {
		for i, length := range b.Length {
			u, v, seen := b.Src[i], b.Dst[i], distort(length)
			distorted.Src = append(distorted.Src, u)
			distorted.Dst = append(distorted.Dst, v)
			distorted.Length = append(distorted.Length, seen)
			truth[[3]float64{float64(u), float64(v), seen}] = length
		}
	})
	if err != nil {
		return nil, err
	}
	starts, offsets := slices.Clone(search.Starts), map[uint32]float64{}
	for i, start := range starts {
		starts[i].Offset, offsets[start.Vertex] = distort(start.Offset), start.Offset
	}
	f, err := sssp.NewMemory(s.Vertices(), distorted).Explore(ctx, sssp.Search{Starts: starts, Radius: math.Inf(1)})
	if err != nil {
		return nil, err
	}
	for _, v := range f.Order {
		if u := f.Parent[v]; u == stream.NoVertex {
			f.Distance[v] = offsets[v]
		} else {
			f.Length[v] = truth[[3]float64{float64(min(u, v)), float64(max(u, v)), f.Length[v]}]
			f.Distance[v] = f.Distance[u] + f.Length[v]
		}
	}
	f.Order = slices.DeleteFunc(f.Order, func(v uint32) bool { return f.Distance[v] > search.Radius })
	return f, nil
}
