// Package strong finds the strong components of a directed graph on the stream.
//
// The strong components of the edges in memory are contracted. What is left has no
// cycles, so each component gets a level: the edges on the longest path that leads to it.
// If a pass finds that every edge between components climbs, the whole graph has no further
// cycle, and that is the certificate. Otherwise each vertex keeps the edges that fail to
// climb, and those that climb least. See Sibeyn, Abello and Meyer, "Heuristics for
// Semi-External Depth First Search on Directed Graphs", SPAA 2002.
//
// The loop ends under any budget, because each vertex also remembers the edge that
// reaches it from the highest level. A pass that certifies nothing therefore joins
// components, or else raises a level and lowers none.
//
// A search borrows the edges that are remembered, to get across the graph. Its way may lead through many
// components, each entered by dozens of edges from vertices that the search never reaches. So each vertex
// also remembers the edge out of it that has the longest way ahead.
package strong

import (
	"context"
	"math"

	"streamrun/algorithms/internal/collect"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// BytesPerVertex returns what the problem takes beside its sketch.
func BytesPerVertex() int {
	return bulk.PerVertex(func(n int) []any {
		c := new(Components)
		c.allocate(n)
		c.beginPass()
		listed := collect.Room(rememberedPerVertex * n)
		for range rememberedPerVertex * n {
			listed.Append(0, 1, 0)
		}
		return []any{c, listed, sketch.OfDirected(n, listed), newSearch(c.places, c.joining, nil, nil)}
	})
}

// A vertex remembers two edges that join its component, the highest and the onward one.
const rememberedPerVertex = 4

// A place is where a vertex stands in the contracted graph.
type place struct {
	component uint32 // named after one of its vertices
	level     uint32
}

// Components is the problem, for package core.
type Components struct {
	// IsReached, if set, tells the vertices to which a search needs no further way.
	IsReached func(v uint32) bool

	engine *passes.Engine
	sketch *sketch.Sketch

	places []place
	// ahead is 1 + the edges on the longest path from each vertex's component, or 0 if the vertex is reached.
	ahead []uint32
	// joining has up to two edges per vertex, which alone keep each component strongly connected.
	// An edge is absent if its ends are equal.
	joining []sketch.Edge
	// Of the edges between components, highest has the one into each vertex from the highest level,
	// and onward the one out of it with most ahead.
	highest, onward choice
	certified       bool
}

// New returns the problem for a directed sketch, which may be empty. The engine must have run a pass.
func New(engine *passes.Engine, held *sketch.Sketch) *Components {
	return &Components{engine: engine, sketch: held}
}

// Connect solves the problem for a directed graph, and returns what is [Components.Remembered].
func Connect(ctx context.Context, g *core.Graph) (*sketch.Sketch, error) {
	c := New(g.Engine(), g.Sketch())
	if err := loop.Run(ctx, g.Engine(), c); err != nil {
		return nil, err
	}
	return c.Remembered(), nil
}

func (c *Components) allocate(n int) {
	c.places = bulk.Resize(c.places, n)
	c.ahead = bulk.Resize(c.ahead, n)
	c.joining = bulk.Resize(c.joining, 2*n)
}

// Of returns the vertex that v's component is named after.
func (c *Components) Of(v uint32) uint32 { return c.places[v].component }

// State describes the problem apart from its sketch.
func (c *Components) State() state.State {
	return state.Of(&c.places, &c.joining, &c.highest.edges, &c.certified, state.Since(4, state.Of(&c.onward.edges), nil))
}

// Remembered returns the edges that are known beside the sketch. They lead from any vertex
// of a component to any other, and mostly from one component to the next. Release them after use.
func (c *Components) Remembered() *sketch.Sketch {
	const directed = true
	n := c.engine.Vertices().Len()
	return collect.Listed(n, rememberedPerVertex*n, directed, func(b *stream.Batch) {
		for _, edges := range [][]sketch.Edge{c.joining, c.highest.edges, c.onward.edges} {
			for _, e := range edges {
				if e.From != e.To {
					b.Append(e.From, e.To, e.Length)
				}
			}
		}
	})
}

// Solve contracts and levels the edges in memory.
func (c *Components) Solve(ctx context.Context) error {
	if c.certified {
		return nil
	}
	remembered := c.Remembered()
	defer remembered.Release()
	c.allocate(c.engine.Vertices().Len())
	s := newSearch(c.places, c.joining, c.sketch, remembered)
	defer s.release()
	if err := s.run(ctx); err != nil {
		return err
	}
	s.measureAhead(c.ahead)
	c.certified = c.sketch.Complete() || s.components == 1
	return nil
}

// Certified reports whether the components are the graph's.
func (c *Components) Certified() bool { return c.certified }

// Check takes a pass that looks for edges that fail to climb.
func (c *Components) Check(ctx context.Context) error {
	for v := range uint32(len(c.ahead)) {
		if c.IsReached != nil && c.IsReached(v) {
			c.ahead[v] = 0
		}
	}
	c.beginPass()
	violations, err := core.Pass{Purpose: "check strong components", Testers: []core.Tester{c}, Sketch: c.sketch}.Run(ctx, c.engine)
	c.certified = err == nil && violations == 0
	return err
}

func (c *Components) beginPass() {
	c.highest.reset(len(c.places))
	c.onward.reset(len(c.places))
}

// Checker implements [core.Tester]. The edges that climb least have the least slack.
func (c *Components) Checker() loop.Checker {
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		for i, length := range b.Length {
			e := sketch.Edge{From: b.Src[i], To: b.Dst[i], Length: length}
			from, to := c.places[e.From], c.places[e.To]
			if from.component == to.component {
				ratings[i].Remembered = true // in effect, by those that join the component
				continue
			}
			if from.level >= to.level {
				violations++
			}
			c.showHighest(e)
			c.showOnward(e)
			// Ties are broken at random, or else all vertices would keep the same few neighbours.
			chance := float64((e.From*0x9e3779b1^e.To)*0x85ebca6b) / (math.MaxUint32 + 1)
			ratings[i].Lower(float64(to.level)-float64(from.level)+chance, false)
		}
		return violations
	}
}

func (c *Components) showHighest(e sketch.Edge) { c.highest.show(e.To, e, c.places[e.From].level) }
func (c *Components) showOnward(e sketch.Edge)  { c.onward.show(e.From, e, c.ahead[e.To]) }

// Certify tells the pass that components bound no ratio.
func (c *Components) Certify() float64 { return 0 }

func init() { passes.Register[Components]() }

// Setup implements [passes.Portable].
func (c *Components) Setup(*passes.Engine) state.State {
	return state.Of(&c.places, &c.ahead, state.Restored(c.beginPass))
}

// Findings implements [passes.Portable].
func (c *Components) Findings() state.State {
	return state.Of(
		state.ItemsByVertex(c.highest.chosen, func(e sketch.Edge) uint32 { return e.To }, c.showHighest),
		state.ItemsByVertex(c.onward.chosen, func(e sketch.Edge) uint32 { return e.From }, c.showOnward),
	)
}
