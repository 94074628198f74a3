package sssp

import (
	"context"
	"slices"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A relaxation is the fold that improves distances in place, so that one pass
// can carry a path across many edges. It leaves alone the edges that Epsilon
// tolerates; a pass that changes nothing is therefore a certificate.
type relaxation struct {
	*search
	verdict
	isFirst bool
	// listed is the capacity of each worker's shortlist.
	listed     int
	shortlists []*shortlist

	mu      sync.Mutex
	placing bool
	pending []Source // not yet met in the first pass
}

// earlySources bounds the sources looked for after each batch of the first
// pass. The others start in the second.
const earlySources = 64

func (r *relaxation) run(ctx context.Context, purpose string, others ...stream.Fold) error {
	if err := r.engine.Run(ctx, purpose, append(others, r)...); err != nil {
		return err
	}
	r.search.violations = append(r.search.violations, r.Violations())
	if r.Violations() > 0 {
		r.sweep()
	} else if !r.isFirst {
		r.ratio = r.worstRatio()
	}
	held := 0
	for _, l := range r.shortlists {
		held += l.peak
		l.release()
	}
	r.engine.Budget().Held(held, 0)
	return nil
}

func (r *relaxation) Grow(n int) { r.paths.grow(n) }

func (r *relaxation) Renumber(to []uint32) { r.paths.renumber(to) }

func (r *relaxation) Fork() stream.Partial {
	var own verdict
	list := newShortlist(r.listed)
	r.shortlists = append(r.shortlists, list)
	return r.Subgraph.restrict(stream.Partial{
		Add: func(b stream.Batch) error {
			if r.isFirst {
				r.placeEarly()
			}
			r.add(b, &own, list)
			return nil
		},
		Merge: func() { r.merge(own) },
	})
}

func (r *relaxation) add(b stream.Batch, own *verdict, list *shortlist) {
	distance, undirected, bar := r.paths.distance, !r.options.Directed, list.bar
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	for i, length := range b.Length {
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		if !(du+length < dv+bar || dv+length < du+bar && undirected) {
			continue
		}
		if undirected && dv < du {
			u, v, du, dv = v, u, dv, du
		}
		d := du + length
		if d > r.radius {
			continue
		}
		if d < dv && own.judge(du, dv, length, r.Epsilon) {
			r.paths.improve(v, u, length, d)
		}
		list.add(u, v, length, distance)
		bar = list.bar
	}
}

// placeEarly starts paths at the sources that the first pass has met so far.
func (r *relaxation) placeEarly() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.placing {
		r.pending = slices.Clone(r.Sources[:min(len(r.Sources), earlySources)])
		if first, ok := r.engine.FirstVertex(); ok && len(r.pending) == 0 {
			r.pending = []Source{{ID: first}}
		}
		r.placing = len(r.pending) > 0
	}
	r.pending = slices.DeleteFunc(r.pending, r.place)
}
