package sssp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Method is a way to reach the certificate.
type Method int

const (
	// Auto solves in memory if the graph fits. Otherwise it relaxes, with a
	// shortlist of nearly tight edges, and pays for a sketch only where paths
	// have many hops.
	Auto Method = iota
	// Relax holds no edges.
	Relax
	// Sketch always fills the edge budget.
	Sketch
)

// Options configures a [Solver].
type Options struct {
	// Directed follows edges from source to destination only.
	Directed bool
	Method   Method
	// DistancesOnly promises that the solver, as an [Oracle], is asked about no
	// subgraph. It may then leave out edges that are on no shortest path.
	DistancesOnly bool
}

// A Source is a vertex where paths start, as if they had length Offset already.
type Source struct {
	ID     stream.ID
	Offset float64
}

// A Query is one shortest-path problem.
type Query struct {
	// Sources, if empty, is the first vertex of the input.
	Sources []Source
	// Epsilon is the relative error allowed; 0 asks for exact distances.
	Epsilon float64
	// Radius, if set, leaves vertices unreached rather than give them a greater
	// distance. All within Radius divided by the certified ratio are reached.
	Radius *float64
	// Subgraph, if set, restricts the edges.
	Subgraph *Subgraph
	// Targets, if set, lets a long search end once the Ratio holds for these vertices. It may then not hold for the others.
	Targets []stream.ID
	// FewestHops chooses, among the shortest paths, those with the fewest edges, and asks for [Result.Hops].
	// That takes another pass or a few, unless the graph fits. It is for exact paths from one source in the whole graph.
	FewestHops bool
}

// A Result is a forest of paths, indexed by vertex number.
type Result struct {
	// Distance is the source's offset plus the length of the path that Parent
	// traces, or +Inf if the vertex was not reached.
	Distance []float64
	// Parent is the previous vertex on the path, or [stream.NoVertex].
	Parent []uint32
	// Hops, if asked for, is the number of edges on the path.
	Hops []uint32
	// Ratio bounds Distance over the true distance, up to floating-point
	// rounding. It is 1 if exact. It exceeds 1+Epsilon only if the engine ran
	// out of passes, and is +Inf if nothing could be certified by then.
	Ratio float64
	// Method is what Auto settled on, or else the method asked for.
	Method Method
}

// PathTo returns the vertices from a source to v, with both ends, or nil if v was not reached.
func (r *Result) PathTo(v uint32) (path []uint32) {
	if math.IsInf(r.Distance[v], 1) {
		return nil
	}
	for ; v != stream.NoVertex; v = r.Parent[v] {
		path = append(path, v)
	}
	slices.Reverse(path)
	return path
}

// A Solver answers queries about one graph. They share a sketch, so once the
// graph has been found to fit, they need no pass at all.
type Solver struct {
	engine  *passes.Engine
	options Options
	sketch  *sketch.Sketch
	// collected says that the graph has had its chance to fit.
	collected bool
	// relaxedInstead says that the latest collecting pass went on to relax edges.
	relaxedInstead bool

	// These serve the solver as an [Oracle].
	scope  *Subgraph // of the sketch
	memory *Memory
}

// NewSolver returns a solver that reads the graph through engine.
func NewSolver(engine *passes.Engine, options Options) *Solver {
	if options.Method == Auto && engine.Distributed() { // where passes are dear
		options.Method = Sketch
	}
	return &Solver{engine: engine, options: options, sketch: sketch.New(options.Directed, engine.Budget())}
}

// Solve answers a query. Running out of passes is not an error: the result is
// then the best so far, and its Ratio says how good that is.
func (s *Solver) Solve(ctx context.Context, query Query) (*Result, error) {
	if err := query.check(s.engine); err != nil {
		return nil, err
	}
	defer s.engine.Budget().Reserve(bytesPerVertex)()
	if s.scope != nil || s.sketch.Pruned() && query.Subgraph != nil {
		s.Release()
	}
	search := newSearch(s, query, answering)
	defer search.releaseHelpers()
	if err := search.run(ctx); err != nil {
		return nil, err
	}
	if query.FewestHops {
		return search.withFewestHops(ctx)
	}
	return search.result(), nil
}

func (q *Query) check(engine *passes.Engine) error {
	if q.FewestHops && (q.Epsilon != 0 || q.Targets != nil || q.Subgraph != nil || len(q.Sources) > 1) {
		return errors.New("the fewest hops need one source, an epsilon of 0, and no targets or subgraph")
	}
	if !(q.Epsilon >= 0) || math.IsInf(q.Epsilon, 1) {
		return fmt.Errorf("epsilon must be finite and at least 0, not %v", q.Epsilon)
	}
	if q.Radius != nil && !(*q.Radius >= 0) {
		return fmt.Errorf("the radius must be at least 0, not %v", *q.Radius)
	}
	for _, source := range q.Sources {
		if err := stream.CheckLength(source.Offset); err != nil {
			return fmt.Errorf("offset of source %q: %w", source.ID, err)
		}
	}
	if q.Subgraph != nil && q.Subgraph.Labels != nil {
		if !engine.Started() {
			return errors.New("labels need vertex numbers, so a pass must have run before")
		}
		if labels, n := len(q.Subgraph.Labels), engine.Vertices().Len(); labels != n {
			return fmt.Errorf("there are %d labels for %d vertices", labels, n)
		}
	}
	return nil
}
