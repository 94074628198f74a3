package spanner

import (
	"context"
	"math"

	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// greedy is the kept edges, and the means to find paths among them.
type greedy struct {
	workers   int
	vertices  int
	kept      graph
	pivots    pivots
	searchers []searcher // by worker
	// work counts the arcs that searches have followed.
	work int
	// refreshed is the size of the kept graph, and the work, when the pivots were found.
	refreshed struct{ size, work int }
}

const (
	// routers bounds the workers that prepare the pivots. Each needs memory per vertex.
	routers = 2
	// ahead is by how many edges the loading of routes runs ahead, to hide its latency.
	ahead = 16
	// taskEdges is enough work to wake a thread for.
	taskEdges = 1 << 12
)

// limitOf returns how long a path may be to stand in for an edge.
func limitOf(e sketch.Edge, stretch float64) float64 {
	if e.Length == 0 { // an infinite stretch must not make it NaN
		return 0
	}
	return min(e.Length*stretch, math.MaxFloat64)
}

// take keeps as many of the edges as it must for the stretch. It sorts them. It asks for the
// stretch before each round, so that may rise.
func (g *greedy) take(ctx context.Context, edges []sketch.Edge, nextStretch func() float64) error {
	sortEdges(edges, byLength, g.workers)
	sortTies(edges, g.workers)
	settled := g.takeForest(edges, nextStretch())
	// New vertices have no routes at all, so there is no need to wait for slow searches.
	if g.hasGrown(1.0 / 16) {
		g.refresh()
	}
	// The workers look for paths at the same time, so they see only what was kept before their round.
	// Rounds are short enough that few of their edges meet.
	const roundShare = 16
	round := max(1, g.vertices/roundShare)
	doubts := make([][]doubt, (round+taskEdges-1)/taskEdges)
	for first := 0; first < len(edges); first += round {
		if err := ctx.Err(); err != nil {
			return err
		}
		end, stretch := min(first+round, len(edges)), nextStretch()
		tasks := (end - first + taskEdges - 1) / taskEdges
		bulk.Tasks(g.workers, tasks, func(worker, task int) {
			lo := first + task*taskEdges
			hi := min(lo+taskEdges, end)
			doubts[task] = g.findDoubts(&g.searchers[worker], edges[lo:hi], settled[lo:hi], stretch, doubts[task][:0])
		})
		for _, some := range doubts[:tasks] {
			g.resolve(some, stretch)
		}
		if g.refreshPays() {
			g.refresh()
		}
	}
	return nil
}

// takeForest is Kruskal's algorithm. It returns which edges need no further look.
func (g *greedy) takeForest(edges []sketch.Edge, stretch float64) (settled []bool) {
	settled = make([]bool, len(edges))
	spansAnyPath := stretch >= float64(g.vertices)
	for i, e := range edges {
		if g.kept.connects(e.From, e.To) {
			settled[i] = spansAnyPath && g.kept.longest <= e.Length
		} else {
			g.kept.add(e)
			settled[i] = true
		}
	}
	return settled
}

// A doubt is an edge that the pivots know no path for.
type doubt struct {
	sketch.Edge
	found float64 // the length of the path that a search found, or +Inf
}

func (g *greedy) findDoubts(s *searcher, edges []sketch.Edge, settled []bool, stretch float64, doubts []doubt) []doubt {
	for i, e := range edges {
		if i+ahead < len(edges) {
			g.pivots.prefetch(edges[i+ahead])
		}
		if limit := limitOf(e, stretch); !settled[i] && !g.pivots.joins(e, limit) {
			doubts = append(doubts, doubt{e, s.search(&g.kept, e, limit)})
		}
	}
	return doubts
}

// resolve keeps the edges that still have no path. Either way, the pivots learn of one.
func (g *greedy) resolve(doubts []doubt, stretch float64) {
	for _, d := range doubts {
		limit := limitOf(d.Edge, stretch)
		if d.found > limit {
			if g.pivots.joins(d.Edge, limit) {
				continue
			}
			d.found = g.searchers[0].search(&g.kept, d.Edge, limit)
		}
		if d.found > limit {
			g.kept.add(d.Edge)
			d.found = d.Length
		}
		g.pivots.learn(d.Edge, d.found)
	}
	for i := range g.searchers {
		g.work += g.searchers[i].takeWork()
	}
}

// refreshPays waits until the searches have cost as much as new pivots would. That keeps the total
// within twice the best. A graph that has hardly changed would only get the same routes again.
func (g *greedy) refreshPays() bool {
	return g.work-g.refreshed.work > refreshWork(&g.kept, g.vertices) && g.hasGrown(1.0/64)
}

func (g *greedy) hasGrown(share float64) bool {
	return float64(g.kept.size) > (1+share)*float64(g.refreshed.size)
}

func (g *greedy) refresh() {
	g.pivots.refresh(&g.kept, g.vertices, min(g.workers, routers))
	g.refreshed.size = g.kept.size
	g.refreshed.work = g.work
}

// thin takes the kept edges anew, at a further stretch.
func (g *greedy) thin(ctx context.Context, stretch float64) error {
	edges := g.drain()
	defer bulk.Release(edges)
	return g.take(ctx, edges, func() float64 { return stretch })
}

// drain returns the kept edges, and forgets them.
func (g *greedy) drain() []sketch.Edge {
	g.pivots.release()
	g.refreshed.size = 0
	return g.kept.drain()
}
