package decompose

import (
	"context"

	"streamrun/algorithms/htsd"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// A Kind is a way to turn a hierarchy into a tree.
type Kind int

const (
	// HST has a node per cluster, and lengths that halve at each depth.
	HST Kind = iota
	// Projected glues the supporting trees together, so that each edge is a copy of a graph edge.
	Projected
)

// Drawn describes all the trees of a call.
type Drawn struct {
	Work
	Figures []Figures // by level
	// Quality covers no trees if no pass was left to measure them.
	Quality tree.Quality
}

// waitingBytes is how much the trees that share a measuring pass may take without a memory cap.
const waitingBytes = 128 << 20

// Trees draws count independent trees, and passes each to yield. None shortens a distance, and each
// stretches an edge by O(log² n) in expectation. Tree i is the same whatever the count. If the
// drawing fails, what it has done so far is returned beside the error.
func Trees(ctx context.Context, engine *passes.Engine, kind Kind, count int, options Options, yield func(*tree.Tree) error) (*Drawn, error) {
	w, err := open(ctx, engine, options.Method, htsd.BytesPerVertex, true)
	defer w.release()
	if err != nil {
		return nil, err
	}
	d := &drawing{workspace: w, kind: kind, gauge: tree.NewGauge(tree.DefaultP), room: engine.Budget().Allow("the trees that wait to be measured")}
	defer d.room.Release()
	for i := 0; i < count && err == nil; i++ {
		own := options
		own.Seed = random.Seed(options.Seed, i)
		err = d.draw(ctx, own, yield)
		if err == nil && (i == count-1 || !d.mayWait()) {
			err = d.measureWaiting(ctx)
		}
	}
	return &Drawn{Work: w.summary(), Figures: combine(d.figures), Quality: d.quality}, err
}

// A drawing lets trees wait, so that several share the pass that measures them.
type drawing struct {
	*workspace
	kind Kind

	gauge   *tree.Gauge
	surveys []*survey
	bytes   int64
	room    *passes.Allowance

	figures [][]Figures
	quality tree.Quality
}

func (d *drawing) draw(ctx context.Context, options Options, yield func(*tree.Tree) error) error {
	h, err := d.hierarchy(ctx, options)
	if err != nil {
		return err
	}
	hstNodes, projectedNodes := h.Nodes()
	size, embed := tree.Size{Nodes: hstNodes}, h.HST // the vertices' share is in the hierarchy's working memory
	if d.kind == Projected {
		size = tree.Size{Nodes: projectedNodes, IsProjected: true}
		embed = h.Projected
	}
	lasting, passing := size.GaugeBytes()
	if err := d.Afford(h.Bytes() + size.Bytes() + lasting + passing); err != nil {
		return err
	}
	t := embed()
	if err := yield(t); err != nil {
		return err
	}
	metric, err := tree.NewMetric(t)
	if err != nil {
		return err
	}
	s := d.survey(h.Levels)
	d.gauge.Add(t, metric)
	d.surveys = append(d.surveys, s)
	size = t.Size()
	lasting, _ = size.GaugeBytes()
	d.bytes += size.Bytes() + lasting + bulk.Size(s)
	return nil
}

// mayWait reports whether the trees so far can stay in memory while the next is drawn.
func (d *drawing) mayWait() bool {
	d.room.Release()
	spare, isCapped := d.engine.Budget().Spare()
	if !isCapped {
		spare = waitingBytes
	}
	return d.whole == nil && d.bytes <= spare && d.room.Cover(d.bytes) == nil
}

func (d *drawing) measureWaiting(ctx context.Context) error {
	folds := []stream.Fold{d.gauge}
	for _, s := range d.surveys {
		folds = append(folds, s.cuts)
	}
	isMeasured, err := d.measure(ctx, folds...)
	if err != nil {
		return err
	}
	if isMeasured {
		d.quality.Merge(d.gauge.All())
	}
	for _, s := range d.surveys {
		d.figures = append(d.figures, s.figures(isMeasured))
	}
	d.gauge = tree.NewGauge(tree.DefaultP)
	d.surveys = nil
	d.bytes = 0
	return nil
}
