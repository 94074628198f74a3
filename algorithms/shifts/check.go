package shifts

import (
	"context"
	"math"
	"slices"
	"sync"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// contractions is the [core.Kernel] of the forests that share their passes. Each goes on to its
// next level as soon as a pass has certified its search, whatever the others do.
type contractions struct {
	all []*contraction

	// These serve a pass.
	open []*contraction
	mu   sync.Mutex
	gaps []float64 // of each open one
}

func (k *contractions) Solve(ctx context.Context, g *core.Graph) error {
	bulk.Tasks(g.Workers(len(k.all), workerBytes()), len(k.all), func(_, i int) { k.all[i].solve(ctx, g) })
	return ctx.Err()
}

func (k *contractions) Certified() bool {
	return !slices.ContainsFunc(k.all, func(c *contraction) bool { return !c.spans() })
}

func (k *contractions) State() state.State { return state.Each(k.all, (*contraction).state) }

func (k *contractions) BeginPass() {
	k.open = slices.DeleteFunc(slices.Clone(k.all), (*contraction).spans)
	k.gaps = slices.Repeat([]float64{math.Inf(1)}, len(k.open))
}

func (k *contractions) EndPass() {
	for i, c := range k.open {
		if !slices.Contains(c.changed, true) {
			c.nextGap = orFirstScale(k.gaps[i])
		}
	}
}

func (k *contractions) Checker() loop.Checker {
	return func(b stream.Batch, _ []loop.Rating) (violations int64) {
		for i, c := range k.open {
			improved, gap := c.check(b)
			violations += improved
			k.mu.Lock()
			k.gaps[i] = min(k.gaps[i], gap)
			k.mu.Unlock()
		}
		return violations
	}
}

// check also returns the shortest edge whose ends' paths start from different centres.
func (c *contraction) check(b stream.Batch) (improved int64, gap float64) {
	gap = math.Inf(1)
	for i, length := range b.Length {
		const ahead = 12
		if i+ahead < len(b.Length) && b.Length[i+ahead] <= c.longest {
			bulk.Prefetch(&c.members[b.Src[i+ahead]])
			bulk.Prefetch(&c.members[b.Dst[i+ahead]])
		}
		if length >= gap && length > c.longest {
			continue
		}
		u, v := b.Src[i], b.Dst[i]
		if c.members[v].distance < c.members[u].distance {
			u, v = v, u
		}
		from, to := &c.members[u], &c.members[v]
		if length < gap && from.root != to.root {
			gap = length
		}
		step := between(from, to, length)
		if step <= c.longest && from.distance+step < to.distance {
			distance := bulk.Load(&c.distance[from.center]) + step
			improved += int64(bulk.One(c.improve(path{link{v, u, length, step}, distance})))
		}
	}
	return improved, gap
}

// A path is a cluster's link, and the distance that it gives.
type path struct {
	link
	distance float64
}

// improve records a path if it is the shortest yet. It may be called concurrently.
func (c *contraction) improve(p path) bool {
	center := c.members[p.u].center
	lock := c.locks.Of(center)
	lock.Lock()
	defer lock.Unlock()
	if p.distance >= c.distance[center] {
		return false
	}
	bulk.Store(&c.distance[center], p.distance)
	c.links[center] = p.link
	c.changed[center] = true
	return true
}

func init() { passes.Register[contractions]() }

func (k *contractions) Setup(e *passes.Engine) state.State {
	count, n := len(k.open), e.Vertices().Len()
	allocate := state.Restored(func() {
		for range count {
			k.all = append(k.all, &contraction{links: make([]link, n), changed: make([]bool, n)})
		}
		k.BeginPass()
	})
	searches := state.Later(func() state.State {
		return state.Each(k.open, func(c *contraction) state.State { return state.Of(&c.members, &c.longest, &c.distance) })
	})
	return state.Of(&count, allocate, searches)
}

func (k *contractions) Findings() state.State {
	gaps := state.Merged(&k.gaps, func(other []float64) {
		for i, gap := range other {
			k.gaps[i] = min(k.gaps[i], gap)
		}
	})
	return state.Of(gaps, state.Each(k.open, (*contraction).findings))
}

func (c *contraction) findings() state.State {
	improved := func(yield func(path) bool) {
		for center, changed := range c.changed {
			if changed && !yield(path{c.links[center], c.distance[center]}) {
				return
			}
		}
	}
	return state.Items(improved, func(p path) { c.improve(p) })
}
