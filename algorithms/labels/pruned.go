package labels

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"streamrun/algorithms/components"
	"streamrun/algorithms/internal/queue"
	"streamrun/algorithms/internal/random"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
)

// Every vertex becomes a centre in turn, those with many edges first. A search from it gives a vertex
// an entry only where the labels so far overestimate the distance by more than 1 + epsilon, and goes
// on only from such vertices. So the first searches cover the graph, and the last a few neighbours.
// With epsilon 0 this is the pruned landmark labelling of Akiba, Iwata and Yoshida, SIGMOD 2013.
//
// The searches run on the edges in memory. If those are not all, the first centres get exact
// searches on the stream, which also leave the sketch with the edges that shortest paths use.

const (
	// certifiedCenters is how many centres of each component are searched from on the stream.
	certifiedCenters = 24
	// firstLooks is the entries of two cache lines.
	firstLooks = 8
	// The memory of an entry, and of the rest per vertex: a label's header, the order, two distances and a queue.
	packedEntryBytes = 16
	pruningBytes     = labelBytes + 16 + 2*8 + 4 + queue.BytesPerVertex
)

// A pruner grows the labels. Until the end, their entries are in the order in which they were made.
type pruner struct {
	graph  *loop.Graph
	labels []Label
	// storage has room for all entries, at a fixed stride.
	storage []Entry
	// factors has, for each size of a label, how much too long it may answer before it grows.
	factors []float64

	// These serve one search, and are +Inf between two.
	fromCenter []float64 // to the centres in its own label
	distance   []float64
	reached    []uint32
	queue      *queue.Queue
}

func byPruning(ctx context.Context, engine *passes.Engine, options Options) (all []Label, complete bool, err error) {
	entries, epsilon := cmp.Or(options.Entries, DefaultEntries), *cmp.Or(options.Epsilon, new(DefaultEpsilon))
	if entries < 2 || !(epsilon >= 0) || math.IsInf(epsilon, 1) {
		return nil, false, errors.New("labels need at least 2 entries, and an epsilon that is finite and at least 0")
	}
	// More entries are checked once the vertices are known, which may be fewer.
	reserved := min(entries, DefaultEntries)
	defer engine.Budget().Reserve(searches.BytesPerVertex + pruningBytes + reserved*packedEntryBytes)()
	g, err := loop.Open(ctx, engine, "collect sketch", loop.Options{Prune: true})
	if err != nil {
		return nil, false, err
	}
	defer g.Release()
	n := g.Vertices().Len()
	entries = min(entries, n+1)
	room := engine.Budget().Allow("the labels")
	defer room.Release()
	if err := room.Cover(int64(n) * int64(entries-reserved) * packedEntryBytes); err != nil {
		return nil, false, err
	}

	p := newPruner(g, entries, epsilon)
	defer p.queue.Release()
	order := random.Order(g.Vertices(), options.Seed)
	p.putHubsFirst(order)
	if !g.Whole() {
		if err := loop.BestSoFar(p.searchOnStream(ctx, order)); err != nil {
			return nil, false, err
		}
	}
	for _, center := range order {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		p.searchFrom(center)
	}
	for _, label := range p.labels {
		slices.SortFunc(label, func(a, b Entry) int { return cmp.Compare(a.Center, b.Center) })
	}
	return p.labels, !engine.CutShort(), nil
}

// newPruner makes each vertex its own first centre.
func newPruner(g *loop.Graph, entries int, epsilon float64) *pruner {
	n := g.Vertices().Len()
	p := &pruner{
		graph: g, labels: make([]Label, n), factors: factors(entries, epsilon),
		fromCenter: bulk.Filled(n, math.Inf(1)), distance: bulk.Filled(n, math.Inf(1)), queue: queue.New(n),
	}
	p.storage = bulk.Make[Entry](n * entries)
	for v := range p.labels {
		own := p.storage[v*entries : v*entries : (v+1)*entries]
		p.labels[v] = append(own, Entry{Center: uint32(v)})
	}
	return p
}

// factors makes a label choosier as it fills up. Otherwise the far centres would take all its room,
// and near pairs would be answered many times too long.
func factors(entries int, epsilon float64) []float64 {
	factors := make([]float64, entries)
	for size := range factors {
		factors[size] = 1 + epsilon*float64(entries)/float64(entries-size)
	}
	return factors
}

// putHubsFirst leaves the other vertices as they are: by their degree alone, the first centres would crowd the dense regions.
func (p *pruner) putHubsFirst(order []uint32) {
	const hubFactor = 3 // times the mean degree, which chance hardly gives a vertex of a road map or a point cloud
	total := 0
	for _, v := range order {
		total += p.graph.Degree(v)
	}
	usual := hubFactor * total / max(1, len(order))
	slices.SortStableFunc(order, func(u, v uint32) int {
		return cmp.Compare(max(usual, p.graph.Degree(v)), max(usual, p.graph.Degree(u)))
	})
}

// searchOnStream lets one search serve the i-th centres of all components.
func (p *pruner) searchOnStream(ctx context.Context, order []uint32) error {
	componentOf, err := components.Find(ctx, p.graph.Engine())
	if err != nil {
		return err
	}
	var starts [][]uint32
	taken := make([]uint32, len(order)) // by component
	for _, v := range order {
		i := int(taken[componentOf[v]])
		if i == min(certifiedCenters, cap(p.labels[v])-1) {
			continue
		}
		if i == len(starts) {
			starts = append(starts, nil)
		}
		starts[i] = append(starts[i], v)
		taken[componentOf[v]]++
	}
	centerOf := taken
	return searches.Run(ctx, p.graph, starts, searches.Options{Purpose: "check distances"}, func(i int, s searches.Search) error {
		for _, center := range starts[i] {
			centerOf[componentOf[center]] = center
		}
		for v := range uint32(len(order)) {
			distance, center := s.Distance(v), centerOf[componentOf[v]]
			if math.IsInf(distance, 1) {
				continue
			}
			p.hold(center)
			p.offer(v, Entry{center, distance})
			p.drop(center)
		}
		return nil
	})
}

// hold spreads out a centre's label, so that each test against it takes one scan.
func (p *pruner) hold(center uint32) {
	for _, e := range p.labels[center] {
		p.fromCenter[e.Center] = e.Distance
	}
}

func (p *pruner) drop(center uint32) {
	for _, e := range p.labels[center] {
		p.fromCenter[e.Center] = math.Inf(1)
	}
}

// offer gives v an entry for the centre that is held, if it needs one and has room.
func (p *pruner) offer(v uint32, entry Entry) (isTaken bool) {
	label := p.labels[v]
	if len(label) == cap(label) {
		return false
	}
	enough := p.factors[len(label)] * entry.Distance
	serves := func(e Entry) bool { return e.Distance+p.fromCenter[e.Center] <= enough || e.Center == entry.Center }
	// In a small world one of the first centres usually serves, and elsewhere one of the latest, which are the nearest.
	first := min(len(label), firstLooks)
	for _, e := range label[:first] {
		if serves(e) {
			return false
		}
	}
	for i := len(label) - 1; i >= first; i-- {
		if serves(label[i]) {
			return false
		}
	}
	p.labels[v] = append(label, entry)
	return true
}

func (p *pruner) searchFrom(center uint32) {
	p.hold(center)
	p.reach(center, 0)
	for !p.queue.Empty() {
		u, distance := p.queue.Pop()
		if u != center && !p.offer(u, Entry{center, distance}) {
			continue
		}
		for _, arcs := range p.graph.Sketch().Arcs(u) {
			for i := range arcs {
				if further := distance + arcs[i].Length(); further < p.distance[arcs[i].To] {
					p.reach(arcs[i].To, further)
				}
			}
		}
	}
	for _, v := range p.reached {
		p.distance[v] = math.Inf(1)
	}
	p.reached = p.reached[:0]
	p.drop(center)
}

func (p *pruner) reach(v uint32, distance float64) {
	if math.IsInf(p.distance[v], 1) {
		p.reached = append(p.reached, v)
		bulk.PrefetchAll(p.storage[int(v)*len(p.factors):][:min(firstLooks, len(p.factors))])
	}
	p.distance[v] = distance
	p.queue.Push(v, distance)
}
