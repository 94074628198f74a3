package sssp

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/algorithms/internal/shortlist"
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

const maxDistance = math.MaxFloat64

// A relaxation is the fold that improves distances in place, so that one pass
// can carry a path across many edges. It leaves alone the edges that Epsilon
// tolerates; a pass that changes nothing is therefore a certificate.
//
// [relaxer.relaxAll] is all that this takes. The rest saves time or passes:
// quantized distances, a shortlist, a [headStart], and sharing the pass with a collector.
type relaxation struct {
	*search
	verdict
	// eager takes the improvements that Epsilon would tolerate too, and so certifies less.
	eager bool

	coarse  bool         // whether the distances are quantized to one byte
	lowered atomic.Int64 // the distances that have fallen since they were quantized

	// Each of these may be nil.
	list      *shortlist.List
	headStart *headStart // set in the first pass
	collector *sketch.Collector
}

func newRelaxation(s *search, policy policy) *relaxation {
	r := &relaxation{search: s, coarse: policy.smallWorld()}
	if s.engine.Started() {
		r.quantize()
	} else {
		r.headStart = new(headStart)
	}
	return r
}

// relax takes a relaxing pass.
func (s *search) relax(ctx context.Context, policy policy) error {
	r := newRelaxation(s, policy)
	r.eager = policy.relaxesEagerly()
	if size := policy.shortlistSize(); size > 0 && !s.engine.Distributed() {
		return s.relaxAndList(ctx, r, size, policy.listsWaysBack())
	}
	s.engine.Budget().Held(0, 0)
	return s.engine.Run(ctx, purposeRelax, r)
}

// Certify implements [passes.Certifier].
func (r *relaxation) Certify() float64 {
	if r.Violations() == 0 && r.headStart == nil && !r.eager {
		r.ratio = r.worstRatio()
	}
	return r.ratio
}

// Fork implements [stream.Fold].
func (r *relaxation) Fork() stream.Partial {
	w := &relaxer{relaxation: r}
	if r.list != nil {
		w.lister = r.list.Lister(r.paths.slack)
	}
	w.inSubgraph = r.Subgraph.restrict(stream.Partial{Add: w.take}).Add
	partial := stream.Partial{Sift: w.sift, Add: w.add, Merge: w.finish}
	if r.collector != nil {
		return r.besideCollector(partial)
	}
	return partial
}

// quantize takes the snapshot by which workers drop the edges with much slack, before their ends are
// numbered or their distances loaded. That takes a late pass down to 0.4 of its time.
func (r *relaxation) quantize() {
	r.quantized.Take(r.engine.Vertices(), r.paths.distance, r.coarse)
}

// requantize takes a new snapshot once so many distances have fallen that the old one hides the tightest edges
// from the shortlist. At a third of the vertices, that saves about one pass in six for a few percent of one.
func (r *relaxation) requantize(fallen int) {
	const staleShare = 3
	lowered := r.lowered.Add(int64(fallen))
	if lowered > int64(len(r.paths.distance)/staleShare) && r.lowered.CompareAndSwap(lowered, 0) {
		r.quantize()
	}
}

// A relaxer is one worker's part of a relaxation.
type relaxer struct {
	*relaxation
	own   verdict
	taken []step

	filter     sketch.Filter
	sifted     int                      // the rows that the next batch stands for
	inSubgraph func(stream.Batch) error // passes the edges that count on to take
	lister     *shortlist.Lister        // nil without a list
}

// threshold returns the slack from which an edge is of no interest.
func (w *relaxer) threshold() float64 {
	if w.lister == nil {
		return 0
	}
	return w.lister.Threshold
}

func (w *relaxer) sift(rows *stream.Rows) *stream.Rows {
	w.sifted = len(rows.Length)
	return w.filter.Rows(w.quantized.Latest(), rows, w.threshold())
}

func (w *relaxer) add(b stream.Batch) error {
	read := max(w.sifted, len(b.Length))
	if w.headStart != nil {
		w.prepareFirstPass(read)
	}
	err := w.inSubgraph(w.filter.Batch(w.quantized.Latest(), b, w.threshold()))
	if w.lister != nil {
		w.lister.Advance(read)
	}
	return err
}

// take handles the edges that the filter has left.
func (w *relaxer) take(b stream.Batch) error {
	w.taken = w.taken[:0]
	w.relaxAll(b)
	w.paths.record(w.taken)
	if w.lister != nil {
		w.listAll(b)
		w.requantize(len(w.taken))
	}
	return nil
}

// relaxAll follows each edge that offers one of its ends a shorter path.
func (w *relaxer) relaxAll(b stream.Batch) {
	distance, undirected := w.paths.distance, !w.options.Directed
	src, dst := b.Src[:len(b.Length)], b.Dst[:len(b.Length)]
	for i, length := range b.Length {
		bulk.PrefetchEnds(distance, src, dst, i)
		u, v := src[i], dst[i]
		du, dv := bulk.Load(&distance[u]), bulk.Load(&distance[v])
		if du+length < dv {
			w.follow(step{u, v, length, du + length}, du, dv)
		} else if undirected && dv+length < du {
			w.follow(step{v, u, length, dv + length}, dv, du)
		}
	}
}

// follow takes a step between vertices at the given distances, unless Epsilon tolerates the farther one.
func (w *relaxer) follow(st step, near, far float64) {
	if st.distance > w.radius {
		return
	}
	intolerable := w.own.judge(near, far, st.length, w.Epsilon)
	if (intolerable || w.eager) && w.paths.lower(st.to, st.distance) {
		w.taken = append(w.taken, st)
	}
}

func (w *relaxer) finish() {
	if w.lister != nil {
		w.lister.Flush()
	}
	w.merge(w.own)
}
