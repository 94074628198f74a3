// Package transship moves supplies to demands over undirected edges without capacities,
// at the least sum of flow times length.
//
// The flow always runs on a spanning forest, so it always meets the demands. Potentials certify
// it: if no edge is shorter than 1/r of its ends' difference, then no flow costs less than
// 1/r of the sum of demand times potential. A pass checks that against every edge (check.go).
//
// Two methods find flows and potentials on the sketch. With an epsilon above 0, reweighted
// electrical flows come close in a few rounds of about linear time (approach.go). That is measured
// and not proven, so the network simplex method finishes whatever they leave, and does all the
// work of an exact run (simplex.go).
package transship

import (
	"context"
	"errors"
	"fmt"
	"math"

	"streamrun/algorithms/shifts"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/passes"
	"streamrun/stream"
)

// A Demand is an amount that a vertex must receive, or send if it is negative. Those of
// one vertex add up.
type Demand struct {
	Vertex stream.ID
	Amount float64
}

// A Flow is a positive amount on an edge.
type Flow struct {
	From, To       uint32
	Length, Amount float64
}

// A Result meets all demands.
type Result struct {
	Flows []Flow
	Cost  float64
	// Ratio bounds Cost over the least possible, and is +Inf if nothing was certified.
	Ratio float64
	// Pivots counts the simplex method's steps.
	Pivots int64
}

// ErrUnbalanced reports a component whose supplies and demands differ.
var ErrUnbalanced = errors.New("the demands do not balance")

// ByTrees is Haeupler and Li's method (see package shifts): the cheapest routing on
// several forests of low stretch. Its ratio rests on the distances between the nearest
// supplies and demands, and so may be far above the truth.
func ByTrees(ctx context.Context, engine *passes.Engine, demands []Demand, seed uint64) (*Result, error) {
	const forests = 8
	defer engine.Budget().Reserve(routingBytes())()
	var best *Result
	var amounts []float64
	err := shifts.Forests(ctx, engine, shifts.Options{Seed: seed, Count: forests}, func(f *shifts.Forest) (err error) {
		if amounts, err = number(engine.Vertices(), demands); err != nil || !f.Spanning {
			return err
		}
		routed, err := route(f.Tree, amounts, engine.Vertices())
		if err == nil && (best == nil || routed.Cost < best.Cost) {
			best = routed
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if best == nil {
		return nil, fmt.Errorf("%w before any forest could carry the demands", passes.ErrPassLimit)
	}
	if err := checkCost(best.Cost); err != nil {
		return nil, err
	}
	bound, err := nearestBound(ctx, engine, amounts)
	best.Ratio = 1
	if best.Cost > bound*(1+1e-12) {
		best.Ratio = best.Cost / bound
	}
	return best, err
}

// nearestBound is the cost if every demand could draw on its nearest supply, or the
// other way round.
func nearestBound(ctx context.Context, engine *passes.Engine, amounts []float64) (bound float64, err error) {
	solver := sssp.NewSolver(engine, sssp.Options{Method: sssp.Sketch, DistancesOnly: true})
	defer solver.Release()
	if err := solver.Focus(ctx, nil); err != nil {
		return 0, err
	}
	for _, sign := range []float64{1, -1} {
		search := sssp.Search{Radius: math.Inf(1)}
		for v, amount := range amounts {
			if sign*amount < 0 {
				search.Starts = append(search.Starts, sssp.Start{Vertex: uint32(v)})
			}
		}
		forest, err := solver.Explore(ctx, search)
		if err != nil || engine.CutShort() {
			return bound, err
		}
		sum := 0.0
		for _, v := range forest.Order {
			sum += math.Abs(amounts[v]) * forest.Distance[v]
		}
		bound = max(bound, sum)
	}
	return bound, nil
}

func checkCost(cost float64) error {
	if math.IsInf(cost, 1) {
		return errors.New("the cost is too great for a 64-bit float: scale the lengths or the demands down")
	}
	return nil
}

// Shares of the amounts involved that count as nothing: in one sum, and in a component's balance.
const amountNoise, balanceSlip = 1e-14, 1e-9

// number adds up each vertex's demands.
func number(vertices *stream.Vertices, demands []Demand) ([]float64, error) {
	amounts := make([]float64, vertices.Len())
	turnover := make([]float64, vertices.Len())
	for _, d := range demands {
		v, ok := vertices.Find(d.Vertex)
		if !ok {
			return nil, fmt.Errorf("%q has a demand, but is %w", d.Vertex, stream.ErrUnknownVertex)
		}
		amounts[v] += d.Amount
		if !(math.Abs(amounts[v]) <= stream.MaxLength) {
			return nil, fmt.Errorf("the demand of %q is %v", d.Vertex, amounts[v])
		}
		turnover[v] += math.Abs(d.Amount)
	}
	for v, amount := range amounts {
		if math.Abs(amount) <= amountNoise*turnover[v] {
			amounts[v] = 0
		}
	}
	return amounts, nil
}

// inflows returns what must enter each node's subtree. Parents must come first.
func inflows(t *tree.Tree, amounts []float64, vertices *stream.Vertices) ([]float64, error) {
	inflow, turnover := make([]float64, len(t.Vertex)), make([]float64, len(t.Vertex))
	for node := len(t.Vertex) - 1; node >= 0; node-- {
		v := t.Vertex[node]
		inflow[node], turnover[node] = inflow[node]+amounts[v], turnover[node]+math.Abs(amounts[v])
		if parent := t.Parent[node]; parent != stream.NoVertex {
			inflow[parent], turnover[parent] = inflow[parent]+inflow[node], turnover[parent]+turnover[node]
		} else if math.Abs(inflow[node]) > balanceSlip*turnover[node] {
			return nil, fmt.Errorf("%w: in the component of %q they add up to %v", ErrUnbalanced, vertices.ID(v), inflow[node])
		}
		if t.Parent[node] == stream.NoVertex || math.Abs(inflow[node]) <= amountNoise*turnover[node] {
			inflow[node] = 0
		}
	}
	return inflow, nil
}

// route returns the one flow that a spanning forest allows.
func route(t *tree.Tree, amounts []float64, vertices *stream.Vertices) (*Result, error) {
	inflow, err := inflows(t, amounts, vertices)
	result := &Result{Ratio: math.Inf(1)}
	for node, amount := range inflow {
		if amount == 0 {
			continue
		}
		f := Flow{t.Vertex[t.Parent[node]], t.Vertex[node], t.Length[node], amount}
		if amount < 0 {
			f.From, f.To, f.Amount = f.To, f.From, -amount
		}
		result.Flows = append(result.Flows, f)
		result.Cost += f.Amount * f.Length
	}
	return result, err
}
