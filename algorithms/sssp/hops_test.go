package sssp_test

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/sssp"
	"streamrun/internal/graphtest"
	"streamrun/stream"
)

func TestFewestHops(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges, directed := graphtest.Draw(t, 40), rapid.Bool().Draw(t, "directed")
		engine := graphtest.DrawEngine(t, edges, graphtest.DrawOptions(t))
		query := sssp.Query{Sources: []sssp.Source{{ID: edges[0].Src}}, FewestHops: true}
		result, err := sssp.NewSolver(engine, sssp.Options{Directed: directed}).Solve(context.Background(), query)
		graphtest.Check(t, err)

		vertices := engine.Vertices()
		source, _ := vertices.Find(edges[0].Src)
		oracle := graphtest.NewOracle(edges, vertices, directed)
		distance := oracle.From(map[uint32]float64{source: 0})
		isTight := func(u, v uint32) bool {
			return distance[u]+oracle.Length(u, v) == distance[v] && !math.IsInf(distance[v], 1)
		}
		var tight stream.Edges
		for u := range uint32(len(distance)) {
			for v := range uint32(len(distance)) {
				if isTight(u, v) {
					tight = append(tight, stream.Edge{Src: vertices.ID(u), Dst: vertices.ID(v), Length: 1})
				}
			}
		}
		for v, hops := range graphtest.NewOracle(tight, vertices, true).From(map[uint32]float64{source: 0}) {
			path := result.PathTo(uint32(v))
			if result.Distance[v] != distance[v] || path != nil && (float64(result.Hops[v]) != hops || float64(len(path)-1) != hops) {
				t.Fatalf("vertex %d is at %v in %d hops by %v, and not at %v in %v", v, result.Distance[v], result.Hops[v], path, distance[v], hops)
			}
			if len(path) > 1 && !isTight(path[len(path)-2], uint32(v)) {
				t.Fatalf("%v is no shortest path", path)
			}
		}
		graphtest.CheckBudget(t, engine)
	})
}
