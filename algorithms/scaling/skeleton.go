package scaling

import (
	"context"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/sssp"
	"streamrun/internal/bulk"
)

// edgeBytes is the room that half the edge budget, which the graph leaves, has per edge.
const edgeBytes = 16

type solver struct {
	*core.Graph
	directed  bool
	starts    []sssp.Start
	skeleton  []uint32
	hops      int
	tolerance float64

	// Lengths are reduced by the potentials, under which no distance exceeds radius.
	potential  []float64
	radius     float64
	rounds     int
	toSkeleton []float64
	// paths is the best found under the true lengths.
	paths *sssp.Forest
}

// besideSkeleton is the state apart from the skeleton's columns: a solver, and two tables of one column.
// Under a memory cap its size decides that of the skeleton, and so is part of the checkpoint format.
func besideSkeleton(n int) []any {
	s := &solver{potential: make([]float64, n), paths: newPaths(n)}
	return []any{s.newTable(1), s.newTable(1)}
}

// columnBytes returns what each vertex of the skeleton adds to a row of the table.
func columnBytes() int {
	return bulk.PerVertex((&solver{potential: make([]float64, 1)}).newTable)
}

func newPaths(n int) *sssp.Forest {
	return &sssp.Forest{Distance: bulk.Filled(n, math.Inf(1)), Parent: make([]uint32, n), Length: make([]float64, n)}
}

func newSolver(g *core.Graph, starts []sssp.Start, options Options) *solver {
	n := g.Vertices().Len()
	size := min(g.Engine().Budget().WorkingLimit(n)*edgeBytes/(columnBytes()*max(1, n)), int(math.Sqrt(float64(n))))
	s := &solver{
		Graph: g, directed: options.Directed, starts: starts, potential: make([]float64, n), radius: math.Inf(1),
		skeleton: slices.Clone(random.Order(g.Vertices(), options.Seed)[:size]), hops: n,
	}
	if size > 0 {
		s.hops = min(n, int(math.Ceil(2*float64(n)*math.Log(float64(n)+1)/float64(size))))
	}
	return s
}

// explore finds the distances to the skeleton, and in the first round the paths too.
// Column 0 of its table is for the sources.
func (s *solver) explore(ctx context.Context) error {
	t := s.newTable(1 + len(s.skeleton))
	defer t.release()
	for _, start := range s.starts {
		t.start(start.Vertex, 0, start.Offset-s.potential[start.Vertex])
	}
	for i, v := range s.skeleton {
		if !math.IsInf(s.potential[v], 1) {
			t.start(v, 1+i, 0)
		}
	}
	err := t.spread(ctx, 1, s.hops, s.radius) // even if it stops early, its paths are real

	// Dijkstra's algorithm on the skeleton graph, carrying all other vertices along. Ties
	// go to the earlier column, which keeps the parents free of cycles.
	n := len(s.potential)
	paths := newPaths(n)
	done := make([]bool, len(s.skeleton))
	for column, base := 0, 0.0; !math.IsInf(base, 1); {
		for v := range n {
			if cell := v*t.width + column; base+t.distance[cell] < paths.Distance[v] {
				paths.Distance[v] = base + t.distance[cell]
				paths.Parent[v] = t.parent[cell]
				paths.Length[v] = t.length[cell]
			}
		}
		base = math.Inf(1)
		for i, v := range s.skeleton {
			if !done[i] && paths.Distance[v] < base {
				column = 1 + i
				base = paths.Distance[v]
			}
		}
		if column > 0 {
			done[column-1] = true
		}
	}

	s.toSkeleton = s.toSkeleton[:0]
	for _, v := range s.skeleton {
		s.toSkeleton = append(s.toSkeleton, paths.Distance[v])
	}
	if s.rounds == 0 {
		s.paths = paths
	}
	return err
}

// reduced returns an edge's length under the potentials. It is not a number, or
// infinite, if the edge leaves a vertex that cannot be reached.
func (s *solver) reduced(u, v uint32, length float64) float64 {
	return length + (s.potential[u] - s.potential[v])
}
