package strong_test

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"pgregory.net/rapid"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/strong"
	"streamrun/algorithms/loop"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

func solve(t graphtest.T, engine *passes.Engine) *strong.Components {
	g, err := core.Open(context.Background(), engine, "collect", core.Options{Directed: true})
	graphtest.Check(t, err)
	defer g.Release()
	c := strong.New(engine, g.Sketch())
	graphtest.Check(t, loop.Run(context.Background(), engine, c))
	graphtest.CheckBudget(t, engine)
	return c
}

func toGonum(edges stream.Batch) *simple.DirectedGraph {
	g := simple.NewDirectedGraph()
	for v := range edges.Vertices {
		g.AddNode(simple.Node(v))
	}
	for i, u := range edges.Src {
		if v := edges.Dst[i]; u != v {
			g.SetEdge(simple.Edge{F: simple.Node(u), T: simple.Node(v)})
		}
	}
	return g
}

func listed(held *sketch.Sketch, n int) stream.Batch {
	edges := stream.Batch{Vertices: n}
	for u := range uint32(n) {
		for _, arcs := range held.Arcs(u) {
			for _, arc := range arcs {
				edges.Append(u, arc.To, arc.Length())
			}
		}
	}
	return edges
}

// checkTarjan holds the components against those of some edges.
func checkTarjan(t graphtest.T, c *strong.Components, edges stream.Batch) {
	t.Helper()
	isTaken := map[uint32]bool{}
	for _, members := range topo.TarjanSCC(toGonum(edges)) {
		name := c.Of(uint32(members[0].ID()))
		for _, v := range members {
			if c.Of(uint32(v.ID())) != name || isTaken[name] {
				t.Fatalf("the component %v is split, or joined to another", members)
			}
		}
		isTaken[name] = true
	}
}

func TestComponentsAreTarjansAlsoOnTheRememberedEdges(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		edges := graphtest.Draw(t, 60)
		for i, e := range edges { // the drawn edges mostly run one way round
			if rapid.IntRange(0, 9).Draw(t, "turned") == 9 {
				edges[i].Src, edges[i].Dst = e.Dst, e.Src
			}
		}
		engine := graphtest.DrawAnyEngine(t, edges, graphtest.DrawOptions(t))
		c := solve(t, engine)
		all := graphtest.Numbered(edges, engine.Vertices())
		checkTarjan(t, c, all)

		remembered := listed(c.Remembered(), all.Vertices)
		checkTarjan(t, c, remembered)
		isReal := map[sketch.Edge]bool{}
		for i, length := range all.Length {
			isReal[sketch.Edge{From: all.Src[i], To: all.Dst[i], Length: length}] = true
		}
		for i, length := range remembered.Length {
			if e := (sketch.Edge{From: remembered.Src[i], To: remembered.Dst[i], Length: length}); !isReal[e] {
				t.Fatalf("%v is no edge", e)
			}
		}
	})
}

func TestRememberedEdgesLeadThroughManyComponents(t *testing.T) {
	const layers, width = 30, 20
	edges := graphtest.HiddenLane(layers, width)
	limits := passes.Options{Workers: 2, EdgesPerVertex: new(3)}
	for name, engine := range map[string]*passes.Engine{"local": passes.New(edges, limits), "cluster": graphtest.OnCluster(edges, limits, 3)} {
		remembered := solve(t, engine).Remembered()
		g := toGonum(listed(remembered, engine.Vertices().Len()))
		first, _ := engine.Vertices().Find(stream.IntID(0))
		last, _ := engine.Vertices().Find(stream.IntID((layers - 1) * width))
		if !topo.PathExistsIn(g, simple.Node(first), simple.Node(last)) || engine.Passes() > 5 {
			t.Errorf("%s: no path after %d passes, or too many", name, engine.Passes())
		}
	}
}
