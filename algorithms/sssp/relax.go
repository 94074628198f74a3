package sssp

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"streamrun/algorithms/internal/collect"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

const maxDistance = math.MaxFloat64

// A relaxation is the fold that improves distances in place, so that one pass
// can carry a path across many edges. It leaves alone the edges that Epsilon
// tolerates; a pass that changes nothing is therefore a certificate.
type relaxation struct {
	*search
	verdict
	isFirst bool
	coarse  bool // whether the distances are quantized to one byte
	// eager takes the improvements that Epsilon would tolerate too, and so certifies less.
	eager bool
	// collector, if set, shares the pass. While that may yet yield a sketch, the
	// first pass's guesses would be useless.
	collector *sketch.Collector
	// list, if set, takes the edges with the least slack.
	list *shortlist
	// lowered counts the distances that have fallen since the quantized distances were taken.
	lowered atomic.Int64

	// These serve the first pass.
	mu              sync.Mutex
	capacity        int
	placing         bool
	pending         []Source // not yet met
	seen, nextDrawn int      // edges
}

// earlySources bounds the sources looked for after each batch of the first
// pass. The others start in the second.
const earlySources = 64

// collect takes a relaxing pass that also fills the sketch.
func (s *search) collect(ctx context.Context, policy policy) error {
	defer s.note(collecting) // also when a fallback has asked for it
	s.shortlist.release()
	collector := s.sketch.Collect(s.engine.Vertices().Len())
	collector.Cheap = policy.collectsCheaply()
	if s.Subgraph == nil {
		collector.Prune = s.engine.Vertices()
	}
	r := newRelaxation(s, policy)
	r.collector = collector
	return collect.Run(ctx, s.engine, purposeCollect, collector, r)
}

// relax takes a relaxing pass, and then searches its shortlist in memory.
func (s *search) relax(ctx context.Context, policy policy) error {
	r := newRelaxation(s, policy)
	r.eager = policy.relaxesEagerly()
	size := policy.shortlistSize()
	if size == 0 || s.engine.Distributed() {
		s.engine.Budget().Held(0, 0)
		return s.engine.Run(ctx, purposeRelax, r)
	}

	r.list = &s.shortlist
	r.list.reset(size, s.engine.Budget().EdgeLimit(len(s.paths.distance)), len(s.paths.distance), int(s.engine.Edges()))
	if policy.listsWaysBack() {
		r.list.addWaysBack(&s.paths)
	}
	before := slices.Clone(s.paths.distance)
	defer bulk.Release(before)
	if err := s.engine.Run(ctx, purposeRelax, r); err != nil {
		return err
	}
	s.engine.Budget().Held(r.list.held(), 0)
	if r.Violations() == 0 && !r.eager {
		return nil
	}
	r.draw()
	s.sweepShortlist(r.quantized.Load(), before)
	if s.radius == maxDistance && fellLessThan(r.list.threshold, before, s.paths.distance) {
		s.ratio = 1
	}
	return nil
}

func newRelaxation(s *search, policy policy) *relaxation {
	r := &relaxation{search: s, isFirst: !s.engine.Started(), coarse: policy.smallWorld()}
	if !r.isFirst {
		r.draw()
	}
	return r
}

// Certify implements [passes.Certifier].
func (r *relaxation) Certify() float64 {
	if r.Violations() == 0 && !r.isFirst && !r.eager {
		r.ratio = r.worstRatio()
	}
	return r.ratio
}

func (r *relaxation) draw() {
	r.quantized.Swap(sketch.Quantize(r.engine.Vertices(), r.paths.distance, r.coarse)).Release()
}

// noteLowered quantizes the distances again once they are stale enough to hide the tightest edges from the
// shortlist. At a third of the vertices, that saves about one pass in six for a few percent of one.
func (r *relaxation) noteLowered(count int) {
	const staleShare = 3
	if r.list == nil || count == 0 {
		return
	}
	lowered := r.lowered.Add(int64(count))
	if lowered > int64(len(r.paths.distance)/staleShare) && r.lowered.CompareAndSwap(lowered, 0) {
		r.draw()
	}
}

// Grow leaves the allocation to [relaxation.prepare], which a graph that fits never needs.
func (r *relaxation) Grow(n int) {
	if r.collector != nil {
		r.collector.Grow(n)
	}
	r.capacity = n
	if len(r.paths.distance) > 0 {
		r.paths.grow(n)
	}
}

func (r *relaxation) Renumber(to []uint32) {
	if r.collector != nil {
		r.collector.Renumber(to)
	}
	if len(r.paths.distance) > 0 {
		r.paths.renumber(to)
	}
}

func (r *relaxation) Fork() stream.Partial {
	w := &relaxer{relaxation: r, lister: newLister(r.list)}
	var filter sketch.Filter
	var collect stream.Partial
	if r.collector != nil {
		collect = r.collector.Fork()
	}
	relax := r.Subgraph.restrict(stream.Partial{Add: func(b stream.Batch) error {
		w.add(b)
		return nil
	}})
	read := 0
	return stream.Partial{
		Sift: func(rows *stream.Rows) *stream.Rows {
			read = len(rows.Length)
			if collect.Add != nil {
				return collect.Sift(rows)
			}
			return filter.Rows(r.quantized.Load(), rows, w.threshold)
		},
		Add: func(b stream.Batch) error {
			if collect.Add != nil {
				if err := collect.Add(b); err != nil || r.isFirst && !r.collector.Skipping() {
					return err
				}
				if r.collector.Skipping() {
					collect.Add = nil
				}
			}
			if r.isFirst && r.prepare(read) {
				r.draw()
			}
			err := relax.Add(filter.Batch(r.quantized.Load(), b, w.threshold))
			w.advance(max(read, len(b.Length)), r.paths.distance)
			return err
		},
		Merge: func() {
			w.flush(r.paths.distance)
			r.merge(w.own)
		},
	}
}

// A relaxer is one worker's part of a relaxation.
type relaxer struct {
	*relaxation
	*lister
	own   verdict
	taken []step
}

// add relaxes some edges and lists them. Its only branch on a distance is seldom taken, so
// its cache misses overlap.
func (w *relaxer) add(b stream.Batch) {
	distance, threshold := w.paths.distance, w.threshold
	undirected := bulk.One(!w.options.Directed)
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	listed := len(w.window)
	window := bulk.Resize(w.window, listed+2*len(b.Length))
	for i, length := range b.Length {
		bulk.PrefetchEnds(distance, src, dst, i)
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		forth, back := du+length-dv, dv+length-du // the slacks
		window[listed] = sketch.Edge{From: u, To: v, Length: length}
		listed += bulk.One(forth < threshold)
		window[listed] = sketch.Edge{From: v, To: u, Length: length}
		listed += bulk.One(back < threshold) & undirected
		if bulk.One(forth < 0)|bulk.One(back < 0)&undirected != 0 {
			w.violated(sketch.Edge{From: u, To: v, Length: length}, du, dv)
		}
	}
	w.window = window[:listed]
	w.paths.record(w.taken)
	w.noteLowered(len(w.taken))
	w.taken = w.taken[:0]
}

// violated takes an edge that offers the farther of its ends a shorter path.
func (w *relaxer) violated(e sketch.Edge, du, dv float64) {
	st := step{e.From, e.To, e.Length, du + e.Length}
	if dv < du {
		st = step{e.To, e.From, e.Length, dv + e.Length}
	}
	if st.distance > w.radius {
		return
	}
	intolerable := w.own.judge(min(du, dv), max(du, dv), e.Length, w.Epsilon)
	if (intolerable || w.eager) && w.paths.lower(st.to, st.distance) {
		w.taken = append(w.taken, st)
	}
}

// prepare readies the first pass for some edges, and reports whether to draw the
// quantized distances again. That pass certifies nothing, so stale ones do no harm.
func (r *relaxation) prepare(edges int) (redraw bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.paths.grow(r.capacity)
	if r.seen == 0 {
		r.coarse = r.collector != nil && r.collector.SmallWorld()
	}
	if !r.placing {
		r.pending = slices.Clone(r.Sources[:min(len(r.Sources), earlySources)])
		if first, ok := r.engine.FirstVertex(); ok && len(r.pending) == 0 {
			r.pending = []Source{{ID: first}}
		}
		r.placing = len(r.pending) > 0
	}
	r.pending = slices.DeleteFunc(r.pending, r.place)
	// Distances fall fast at first, and ever more slowly.
	r.seen += edges
	if r.seen < r.nextDrawn {
		return false
	}
	r.nextDrawn = r.seen*3/2 + r.capacity/2
	return true
}
