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
	if r.Violations() == 0 && !r.isFirst {
		r.ratio = r.worstRatio()
	}
	return nil
}

func (r *relaxation) Grow(n int) { r.paths.grow(n) }

func (r *relaxation) Renumber(to []uint32) { r.paths.renumber(to) }

func (r *relaxation) Fork() stream.Partial {
	var own verdict
	return stream.Partial{
		Add: r.Subgraph.restrict(func(b stream.Batch) {
			if r.isFirst {
				r.placeEarly()
			}
			r.add(b, &own)
		}),
		Merge: func() { r.merge(own) },
	}
}

func (r *relaxation) add(b stream.Batch, own *verdict) {
	distance, undirected := r.paths.distance, !r.options.Directed
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	for i, length := range b.Length {
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		if du+length < dv {
			r.shorten(u, v, du, dv, length, own)
		} else if dv+length < du && undirected {
			r.shorten(v, u, dv, du, length, own)
		}
	}
}

func (r *relaxation) shorten(u, v uint32, du, dv, length float64, own *verdict) {
	if d := du + length; d <= r.radius && own.judge(du, dv, length, r.Epsilon) {
		r.paths.improve(v, u, length, d)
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
