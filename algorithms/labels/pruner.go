package labels

import (
	"cmp"
	"context"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/dijkstra"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

// searchInMemory gives every centre its search. A batch of them is judged by the labels from before the batch, so the
// workers need no locks, and the result does not depend on how many there are.
func (d *draft) searchInMemory(ctx context.Context, g *core.Graph) error {
	const (
		// Two searches of a batch seldom meet if all of them together make entries at a small share of the vertices.
		coveredShare = 8
		// The first searches are the largest, and their sizes say little of the next.
		leastBatch, rankShare = 2, 16
	)
	n := len(d.sizes)
	pruners := make([]*pruner, g.Workers(n, prunerBytes))
	for i := range pruners {
		pruners[i] = newPruner(d, g.Held())
		defer pruners[i].release()
	}
	for first, size := 0, 1; first < n; {
		batch := d.newBatch(first, min(first+size, n))
		share := 1 + len(batch)/(tasksPerWorker*len(pruners))
		bulk.Tasks(len(pruners), (len(batch)+share-1)/share, func(worker, task int) {
			for i := task * share; i < min((task+1)*share, len(batch)); i++ {
				batch[i].found = pruners[worker].search(ctx, batch[i].rank)
			}
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
		made := d.enter(batch)
		for _, p := range pruners {
			p.found = p.found[:0]
		}
		first += len(batch)
		size = max(leastBatch, min(n/coveredShare*len(batch)/(made+1), first/rankShare))
	}
	return nil
}

// tasksPerWorker evens out the work of a batch, and leaves each worker long runs of neighbours.
const tasksPerWorker = 16

// A turn is a centre's search.
type turn struct {
	rank  uint32
	found []finding
}

// A finding is a vertex that needs an entry.
type finding struct {
	vertex   uint32
	distance float64
}

// newBatch sorts some ranks by their vertices. In a local graph, a search then finds the labels of the last one in the cache.
func (d *draft) newBatch(first, end int) []turn {
	batch := make([]turn, end-first)
	for i := range batch {
		batch[i].rank = uint32(first + i)
	}
	slices.SortFunc(batch, func(a, b turn) int { return cmp.Compare(d.centers[a.rank], d.centers[b.rank]) })
	return batch
}

// enter adds a batch's findings, and returns how many there are. Where a label has room for only some, the earlier centres must have it.
func (d *draft) enter(batch []turn) (count int) {
	slices.SortFunc(batch, func(a, b turn) int { return cmp.Compare(a.rank, b.rank) })
	for _, t := range batch {
		for _, f := range t.found {
			d.add(f.vertex, Entry{t.rank, f.distance})
		}
		count += len(t.found)
	}
	return count
}

// A pruner is one worker's searches.
type pruner struct {
	*judge
	solver *dijkstra.Solver
	// isNeedy marks the vertices that the search has gone on from.
	isNeedy []bool
	found   []finding
}

var prunerBytes = bulk.PerVertex(func(n int) *pruner { return newPruner(&draft{sizes: make([]uint32, n)}, nil) })

func newPruner(d *draft, held []*sketch.Sketch) *pruner {
	n := len(d.sizes)
	p := &pruner{judge: newJudge(d), solver: dijkstra.New(dijkstra.Unreached(n), held...), isNeedy: make([]bool, n), found: make([]finding, 0, n)}
	p.solver.Loose = true
	p.solver.Steps = p.stepsFrom
	p.solver.Prefetch = p.prefetchRest
	p.solver.Take = func(step dijkstra.Step) bool { return p.mayNeed(step.To, step.Value) }
	return p
}

// prefetchRest starts loading the entries that [judge.mayNeed] has not read.
func (p *pruner) prefetchRest(batch []uint32) {
	const atOnce = 24 // entries, which fill the six cache lines of one call
	for _, u := range batch {
		label := p.label(u)
		for first := firstLooks; first < min(len(label), DefaultEntries); first += atOnce {
			bulk.PrefetchAll(label[first:])
		}
	}
}

func (p *pruner) stepsFrom(steps []dijkstra.Step, u uint32) []dijkstra.Step {
	// A second turn comes with a shorter path, which the label answers no better.
	if !p.isNeedy[u] && p.serves(u, p.solver.Value[u], firstLooks, p.room) {
		return steps
	}
	p.isNeedy[u] = true
	kept := len(steps)
	steps = p.solver.Sums(steps, u)
	for _, step := range steps[kept:] {
		steps[kept] = step
		if !p.isFull(step.To) {
			first := p.entries[int(step.To)*p.room:]
			bulk.PrefetchBoth(&first[0], &first[min(firstLooks, p.room)-1])
			kept++
		}
	}
	return steps[:kept]
}

// search returns the vertices that need an entry for a centre.
func (p *pruner) search(ctx context.Context, rank uint32) []finding {
	center, first := p.centers[rank], len(p.found)
	p.turnTo(rank)
	p.isNeedy[center] = true
	p.solver.Push(center, 0)
	_ = p.solver.Run(ctx) // the caller looks at the context
	for _, v := range p.solver.Reached() {
		if p.isNeedy[v] && v != center {
			p.found = append(p.found, finding{v, p.solver.Value[v]})
		}
		p.isNeedy[v] = false
	}
	p.solver.Forget()
	return p.found[first:]
}

func (p *pruner) release() {
	p.judge.release()
	p.solver.Release()
	bulk.Release(p.solver.Value)
	bulk.Release(p.found)
}
