package frt

import (
	"context"
	"math"

	"golang.org/x/sync/errgroup"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
)

// solverBytes is the memory per vertex of a search's queue, ceilings and fresh
// entries, and of the checking pass's guards and tie-breaker.
const solverBytes = queue.BytesPerVertex + 8 + 64 + 12 + 24 + sketch.BytesPerVertex

// solve alternates between the sketch and the stream until the lists are exact
// or the passes run out.
func solve(ctx context.Context, engine *passes.Engine, sk *sketch.Sketch, detours detours, group []*Lists) error {
	c := newChecking(sk, detours, group)
	spread := func(touch func(uint32)) error {
		searches, searchCtx := errgroup.WithContext(ctx)
		searches.SetLimit(engine.Workers())
		for _, lists := range group {
			searches.Go(func() error { return lists.spread(searchCtx, sk, touch) })
		}
		return searches.Wait()
	}
	if sk.Complete() { // no pass will ask what changed
		c.setExact(true)
		return spread(func(uint32) {})
	}
	return engine.Step("solve LE lists", c.codeLists, c.codeWorking, func(save func() error) error {
		for !group[0].Exact {
			if err := spread(c.touch); err != nil || engine.PassesLeft() == 0 {
				return err
			}
			if err := c.run(ctx, engine); err != nil {
				return err
			}
			c.setExact(c.Violations() == 0)
			if err := save(); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *checking) setExact(exact bool) {
	for _, lists := range c.group {
		lists.Exact = exact
	}
}

// spread carries the fresh entries along the sketch's edges, with one Dijkstra
// search per centre. In order of rank, each search stops where an earlier
// centre is as close, so all of them together visit a vertex about ln n times.
func (l *Lists) spread(ctx context.Context, sk *sketch.Sketch, touch func(v uint32)) error {
	if !sk.Complete() && !sk.Partial() {
		return nil
	}
	n := len(l.lists)
	start, holders := l.takeFresh()
	// ceiling[v] is at least v's bound for the current rank. Bounds only fall
	// as ranks rise, so most arcs are turned away without reading the list.
	ceiling := bulk.Filled(n, math.Inf(1))
	q := queue.New(n)
	defer func() {
		q.Release()
		bulk.Release(ceiling)
		bulk.Release(holders)
		bulk.Release(start)
	}()

	var batch []uint32
	var steps []step
	batches := 0
	for rank := range uint32(n) {
		for _, v := range holders[start[rank]:start[rank+1]] {
			// An entry that was dropped meanwhile needs no search.
			if bound := l.lists[v].bound(rank); rank == 0 || bound < l.lists[v].bound(rank-1) {
				ceiling[v] = bound
				q.Push(v, bound)
			}
		}
		for ; !q.Empty(); batches++ {
			if batches%(1<<12) == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			batch = q.PopSome(batch)
			steps = stepsFrom(sk, batch, ceiling, steps[:0])
			for _, st := range steps {
				bulk.Prefetch(&l.lists[st.to])
				bulk.PrefetchAll(l.slab[int(st.to)*l.room:][:l.room/2])
				q.Prefetch(st.to)
			}
			for _, st := range steps {
				v := st.to
				if ceiling[v] = l.lists[v].bound(rank); st.distance < ceiling[v] {
					ceiling[v] = st.distance
					l.insert(v, entry{rank, st.from, st.distance})
					touch(v)
					q.Push(v, st.distance)
				}
			}
		}
	}
	return nil
}

// A step is an edge that may offer a shorter path.
type step struct {
	from, to uint32
	distance float64
}

// stepsFrom lists the steps from some queued vertices, whose ceilings are their
// distances. Working in stages lets the cache misses of each stage overlap.
func stepsFrom(sk *sketch.Sketch, batch []uint32, ceiling []float64, steps []step) []step {
	sk.Prefetch(batch)
	for _, u := range batch {
		for _, arcs := range sk.Arcs(u) {
			for i := range arcs {
				steps = append(steps, step{u, arcs[i].To, ceiling[u] + arcs[i].Length()})
			}
		}
	}
	shorter := 0
	for _, st := range steps {
		steps[shorter] = st
		shorter += bulk.One(st.distance < ceiling[st.to])
	}
	return steps[:shorter]
}

// takeFresh clears the fresh flags. The vertices that had one on the entry of
// rank r are holders[start[r]:start[r+1]].
func (l *Lists) takeFresh() (start []int, holders []uint32) {
	n := len(l.lists)
	start = make([]int, n+1)
	for _, list := range l.lists {
		for _, e := range list {
			if e.via&fresh != 0 {
				start[e.rank]++
			}
		}
	}
	for rank := range n {
		start[rank+1] += start[rank]
	}
	holders = make([]uint32, start[n])
	for v, list := range l.lists {
		for i, e := range list {
			if e.via&fresh != 0 {
				list[i].via &^= fresh
				start[e.rank]--
				holders[start[e.rank]] = uint32(v)
			}
		}
	}
	return start, holders
}
