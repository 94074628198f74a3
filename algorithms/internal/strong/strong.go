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
package strong

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// BytesPerVertex covers the places, three remembered edges in two forms, and the search.
const BytesPerVertex = 8 + 4 + 3*(16+12) + 8 + searchBytes

// A place is where a vertex stands in the contracted graph.
type place struct {
	component uint32 // named after one of its vertices
	level     uint32
}

// Components is the problem, for package loop.
type Components struct {
	engine *passes.Engine
	sketch *sketch.Sketch

	places []place
	// An edge of these two lists is absent if its ends are equal.
	// joining has up to two edges per vertex, which alone keep each component strongly connected.
	joining []sketch.Edge
	// highest has, for each vertex, the edge from the highest level of another component.
	highest   []sketch.Edge
	certified bool

	// These serve a pass.
	highestLevel []atomic.Uint32 // 1 + the level that highest comes from, or 0
	locks        *bulk.Locks
	violations   int64
}

// New returns the problem for a directed sketch, which may be empty. The engine must have run a pass.
func New(engine *passes.Engine, held *sketch.Sketch) *Components {
	return &Components{engine: engine, sketch: held}
}

// Of returns the vertex that v's component is named after.
func (c *Components) Of(v uint32) uint32 { return c.places[v].component }

// State describes the problem apart from its sketch.
func (c *Components) State() state.State {
	return state.Of(&c.places, &c.joining, &c.highest, &c.certified)
}

// Remembered returns the edges that are known beside the sketch. They lead from any vertex
// of a component to any other. Release them after use.
func (c *Components) Remembered() *sketch.Sketch {
	const directed = true
	return collect.Listed(c.engine.Vertices().Len(), len(c.joining)+len(c.highest), directed, func(b *stream.Batch) {
		for _, edges := range [][]sketch.Edge{c.joining, c.highest} {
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
	n := c.engine.Vertices().Len()
	c.places = bulk.Resize(c.places, n)
	c.joining = bulk.Resize(c.joining, 2*n)
	s := newSearch(c.places, c.joining, c.sketch, remembered)
	defer s.release()
	if err := s.run(ctx); err != nil {
		return err
	}
	c.certified = c.sketch.Complete()
	return nil
}

// Certified reports whether the components are the graph's.
func (c *Components) Certified() bool { return c.certified }

// Check takes a pass that looks for edges that fail to climb.
func (c *Components) Check(ctx context.Context) error {
	c.beginPass()
	if c.sketch.Partial() {
		bulk.Parallel(c.engine.Workers(), len(c.places), c.rescore)
		defer c.sketch.Commit()
	}
	if err := c.engine.Run(ctx, "check strong components", c); err != nil {
		return err
	}
	c.certified = c.violations == 0
	return nil
}

func (c *Components) beginPass() {
	n := len(c.places)
	c.highest = bulk.Resize(c.highest, n)
	c.highestLevel = bulk.Resize(c.highestLevel, n)
	clear(c.highest)
	clear(c.highestLevel)
	c.locks = new(bulk.Locks)
	c.violations = 0
}

// score prefers the edges that climb least. One within a component has nothing to add.
func (c *Components) score(u, v uint32) sketch.Score {
	from, to := c.places[u], c.places[v]
	if from.component == to.component {
		return sketch.Unwanted
	}
	// Ties are broken at random, or else all vertices would keep the same few neighbours.
	chance := float64((u*0x9e3779b1^v)*0x85ebca6b) / (math.MaxUint32 + 1)
	return sketch.ScoreOf(float64(to.level) - float64(from.level) + chance)
}

func (c *Components) rescore(lo, hi int) {
	for v := uint32(lo); v < uint32(hi); v++ {
		c.sketch.Rescore(v, func(u uint32, _ float64, _ sketch.Score) sketch.Score { return c.score(u, v) })
	}
}

// Violations implements [passes.Checker].
func (c *Components) Violations() int64 { return c.violations }

// Fork implements [stream.Fold].
func (c *Components) Fork() stream.Partial {
	var violations int64
	var offers []sketch.Offer
	add := func(b stream.Batch) error {
		offers = offers[:0]
		for i, length := range b.Length {
			u, v := b.Src[i], b.Dst[i]
			from, to := c.places[u], c.places[v]
			if from.component == to.component {
				continue
			}
			if from.level >= to.level {
				violations++
			}
			c.noteHighest(sketch.Edge{From: u, To: v, Length: length})
			offers = append(offers, sketch.Offer{From: u, To: v, Length: length, Score: c.score(u, v)})
		}
		if c.sketch.Partial() {
			c.sketch.OfferAll(offers)
		}
		return nil
	}
	return stream.Partial{Add: add, Merge: func() { c.violations += violations }}
}

func (c *Components) noteHighest(e sketch.Edge) {
	level := 1 + c.places[e.From].level
	if level <= c.highestLevel[e.To].Load() {
		return
	}
	lock := c.locks.Of(e.To)
	lock.Lock()
	defer lock.Unlock()
	if level > c.highestLevel[e.To].Load() {
		c.highestLevel[e.To].Store(level)
		c.highest[e.To] = e
	}
}

func init() { passes.Register[Components]() }

// Setup implements [passes.Portable].
func (c *Components) Setup(e *passes.Engine) state.State {
	if c.sketch == nil {
		c.sketch = sketch.New(true, e.Budget())
	}
	return state.Of(&c.places, c.sketch.SetupOffers, state.Restored(c.beginPass))
}

// Findings implements [passes.Portable].
func (c *Components) Findings() state.State {
	found := func(yield func(sketch.Edge) bool) {
		for _, e := range c.highest {
			if e.From != e.To && !yield(e) {
				return
			}
		}
	}
	return state.Of(state.Total(&c.violations), state.ItemsByVertex(found, func(e sketch.Edge) uint32 { return e.To }, c.noteHighest), c.sketch.Offers)
}
