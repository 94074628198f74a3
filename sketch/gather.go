package sketch

import (
	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Fork implements [stream.Fold].
func (c *Collector) Fork() stream.Partial {
	g := &gatherer{collector: c, pruner: newPruner(c)}
	return stream.Partial{Sift: g.pruner.sift, Add: g.add}
}

// A gatherer is one worker's part of a [Collector].
type gatherer struct {
	collector *Collector
	pruner    pruner
	phase     phase // the collector's, when the worker last saw it
	edges     []Edge
	offers    []Offer
}

func (g *gatherer) add(b stream.Batch) error {
	if g.phase == skipping {
		return nil
	}
	c := g.collector
	g.edges = g.pruner.survivors(b, g.edges)
	var rest []Edge
	rest, g.phase = c.hold(&g.edges, b.Vertices, b.Forecast)
	if g.phase == thinning || g.phase == sampling {
		c.drainBacklog()
		g.offers = c.reduce(rest, g.offers)
	}
	return nil
}

// withoutLoops overwrites edges with those of a batch.
func withoutLoops(edges []Edge, b stream.Batch) []Edge {
	edges = bulk.Resize(edges, len(b.Length))
	dst, length := b.Dst[:len(b.Src)], b.Length[:len(b.Src)]
	count := 0
	for i, u := range b.Src {
		edges[count] = Edge{u, dst[i], length[i]}
		count += bulk.One(u != dst[i])
	}
	return edges[:count]
}
