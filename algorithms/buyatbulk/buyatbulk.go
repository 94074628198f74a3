// Package buyatbulk buys cables along undirected edges, so that given amounts can flow
// between pairs of vertices all at once. Large cables are cheaper per unit, so it pays to
// share routes.
//
// It follows section 10 of Friedrichs and Lenzen (see package frt): route on an FRT tree,
// and map the tree's edges back to paths. That is within O(log n) of the optimum in
// expectation. Demands are then moved, one at a time, to wherever they add the least cost.
package buyatbulk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/algorithms/tree"
	"streamrun/passes"
	"streamrun/stream"
)

// A Demand is an amount to carry between two vertices.
type Demand struct {
	From, To stream.ID
	Amount   float64
}

// Options configures [Solve].
type Options struct {
	Demands []Demand
	Cables  []Cable
	// Trees is the number of trees tried; 0 means 8.
	Trees int
	Seed  uint64
	// TreeOnly returns the tree's routes as they are.
	TreeOnly bool
}

// A Purchase is some cables of one kind on the shortest edge between two vertices.
type Purchase struct {
	U, V   uint32
	Length float64
	// Cable is an index of [Options.Cables].
	Cable int
	Count int64
}

// A Result is a network and the routes in it.
type Result struct {
	Purchases []Purchase
	// Routes has each demand's vertices from end to end.
	Routes [][]uint32
	Cost   float64
	// TreeCost and ShortestPathCost are those of the tree's routes and of shortest paths.
	TreeCost, ShortestPathCost float64
	// LowerBound is 0 unless Certified, which is false if the engine ran out of passes.
	LowerBound float64
	Certified  bool
}

// greatestCost leaves room for the sums of a search for a cheaper route.
const greatestCost = math.MaxFloat64 / 4

// Solve holds the routes in memory, and fails if they outgrow it.
func Solve(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	catalog, err := newCatalog(options.Cables)
	if err != nil {
		return nil, err
	}
	defer engine.Budget().Reserve(treeBytes)()
	p := &problem{catalog: catalog, engine: engine, room: engine.Budget().Allow("the routes so far")}
	defer p.room.Release()
	if err := p.hold(len(options.Demands) * demandBytes); err != nil {
		return nil, err
	}
	t, paths, err := p.bestTree(ctx, options)
	if err != nil {
		return nil, err
	}

	defer engine.Budget().Reserve(searches.BytesPerVertex)()
	if err := p.makeRoomForRoutes(); err != nil {
		return nil, err
	}
	g, err := core.Open(ctx, engine, "collect sketch", core.Options{Prune: true, LocalFrom: core.LargeGraph})
	if err != nil {
		return nil, err
	}
	defer g.Release()
	g.Localize()
	result, net := new(Result), newNetwork(p)
	direct, err := p.shortestRoutes(ctx, g, net, result)
	if err != nil {
		return nil, err
	}
	onTree, err := treeRoutes(ctx, g, net, t, paths)
	if engine.CutShort() && errors.Is(err, tree.ErrNoPath) {
		onTree = slices.Clone(direct)
		err = nil
	}
	if err != nil {
		return nil, err
	}
	result.TreeCost, result.ShortestPathCost, result.Routes = net.load(onTree), net.load(direct), onTree
	if !(max(result.TreeCost, result.ShortestPathCost) <= greatestCost) {
		return nil, errors.New("the cost is too great for a 64-bit float: scale the lengths or the cables' costs down")
	}
	if !options.TreeOnly {
		if net.reroute(ctx, direct) < net.reroute(ctx, onTree) {
			result.Routes = direct
		}
	}
	result.Cost = net.load(result.Routes)
	result.Purchases = net.purchases()
	result.Certified = !engine.CutShort()
	if !result.Certified {
		result.LowerBound = 0
	}
	return result, ctx.Err()
}

type problem struct {
	catalog
	engine  *passes.Engine
	demands []demand
	// room covers held, the bytes of the demands, their routes and the network.
	room *passes.Allowance
	held int64
}

type demand struct {
	from, to uint32
	amount   float64
}

func (p *problem) number(demands []Demand) error {
	p.demands = make([]demand, len(demands))
	total := 0.0
	for i, d := range demands {
		var ends [2]uint32
		for end, id := range [...]stream.ID{d.From, d.To} {
			var ok bool
			if ends[end], ok = p.engine.Vertices().Find(id); !ok {
				return fmt.Errorf("demand %d: %q is %w", i+1, id, stream.ErrUnknownVertex)
			}
		}
		total += d.Amount
		if !(d.Amount >= 0) || total/p.smallest() >= 1<<53 {
			return fmt.Errorf("demand %d: the amount %v is negative, or too large to count cables for", i+1, d.Amount)
		}
		p.demands[i] = demand{ends[0], ends[1], d.Amount}
	}
	return nil
}

// bestTree returns the tree on which the demands are cheapest, and their paths in it.
func (p *problem) bestTree(ctx context.Context, options Options) (best *tree.Tree, paths [][]uint32, err error) {
	least := math.Inf(1)
	err = frt.Sample(ctx, p.engine, frt.Options{Seed: options.Seed, Count: cmp.Or(options.Trees, 8)}, func(lists *frt.Lists) error {
		t := lists.Tree(frt.Tightened)
		metric, err := tree.NewMetric(t)
		if err = errors.Join(err, p.number(options.Demands)); err != nil {
			return err
		}
		own, loads := make([][]uint32, len(p.demands)), make([]float64, len(t.Parent))
		for i, d := range p.demands {
			own[i] = metric.Path(d.from, d.to)
			if own[i] == nil && lists.Exact {
				return fmt.Errorf("demand %d: %w from %q to %q", i+1, tree.ErrNoPath, options.Demands[i].From, options.Demands[i].To)
			} else if own[i] == nil {
				return nil
			}
			for step := 1; step < len(own[i]); step++ {
				loads[max(own[i][step-1], own[i][step])] += d.amount // the child comes later
			}
		}
		cost := 0.0
		for node, load := range loads {
			cost += p.price(load) * t.Length[node]
		}
		if best == nil || cost < least {
			best = t
			paths = own
			least = cost
		}
		return nil
	})
	if err == nil && best == nil {
		err = fmt.Errorf("%w before any tree could carry the demands", passes.ErrPassLimit)
	}
	return best, paths, err
}

func treeRoutes(ctx context.Context, g *core.Graph, net *network, t *tree.Tree, paths [][]uint32) ([][]uint32, error) {
	// The router finds all legs before the first route, and cannot be told to stop but by its context.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	router := tree.Router{OnEdge: func(u, v uint32, length float64) {
		net.note(u, v, length)
		if err := net.holdSteps(1); err != nil {
			stop(err)
		}
	}}
	for _, path := range paths {
		router.Announce(t, path)
	}
	if err := router.SearchOn(ctx, g); err != nil || ctx.Err() != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	routes := make([][]uint32, len(paths))
	for i, path := range paths {
		routes[i] = withoutLoops(router.Walk(t, path))
		if err := net.holdSteps(len(routes[i])); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

func withoutLoops(walk []uint32) (path []uint32) {
	last := map[uint32]int{}
	for i, v := range walk {
		last[v] = i
	}
	for i := 0; i < len(walk); i = last[walk[i]] + 1 {
		path = append(path, walk[i])
	}
	return path
}

// shortestRoutes takes one search per distinct first vertex, and enters the lower bound:
// all flow at the best price per unit, or else the dearest demand on its own.
func (p *problem) shortestRoutes(ctx context.Context, g *core.Graph, net *network, result *Result) ([][]uint32, error) {
	from := map[uint32][]int{}
	for i, d := range p.demands {
		from[d.from] = append(from[d.from], i)
	}
	starts := slices.Sorted(maps.Keys(from))
	aims := make([]searches.Aim, len(starts))
	for k, start := range starts {
		for _, i := range from[start] {
			aims[k].Targets = append(aims[k].Targets, p.demands[i].to)
		}
	}
	routes, inBulk := make([][]uint32, len(p.demands)), 0.0
	err := searches.Run(ctx, g, searches.From(starts), searches.Options{Purpose: "check distances", Aims: aims}, func(k int, s searches.Search) error {
		for _, i := range from[starts[k]] {
			d := p.demands[i]
			distance := s.Distance(d.to)
			if math.IsInf(distance, 1) {
				continue
			}
			routes[i] = net.noteRoute(&s, d.to)
			if err := net.holdSteps(len(routes[i])); err != nil {
				return err
			}
			inBulk += d.amount * p.leastPerUnit() * distance
			result.LowerBound = max(result.LowerBound, inBulk, p.leastAlone(d.amount)*distance)
		}
		return nil
	})
	if i := slices.IndexFunc(routes, func(route []uint32) bool { return route == nil }); i >= 0 && loop.BestSoFar(err) == nil {
		return nil, fmt.Errorf("%w before demand %d had a route", passes.ErrPassLimit, i+1)
	}
	return routes, loop.BestSoFar(err)
}

// noteRoute returns a search's path to a vertex, and adds its edges to the network.
func (n *network) noteRoute(s *searches.Search, to uint32) []uint32 {
	route := []uint32{to}
	for v := to; s.Parent(v) != stream.NoVertex; v = s.Parent(v) {
		route = append(route, s.Parent(v))
		n.note(s.Parent(v), v, s.Length(v))
	}
	slices.Reverse(route)
	return route
}
