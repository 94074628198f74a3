package labels

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"streamrun/algorithms/components"
	"streamrun/algorithms/internal/core"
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

// certifiedCenters is how many centres of each component are searched from on the stream.
const certifiedCenters = 3 * searches.Lanes

// byPruning also returns a yardstick with so many sources, if that fits and costs no further passes.
func byPruning(ctx context.Context, engine *passes.Engine, options Options, sources int) (all []Label, y *yardstick, err error) {
	entries, epsilon := cmp.Or(options.Entries, DefaultEntries), *cmp.Or(options.Epsilon, new(DefaultEpsilon))
	if entries < 2 || !(epsilon >= 0) || math.IsInf(epsilon, 1) {
		return nil, nil, errors.New("labels need at least 2 entries, and an epsilon that is finite and at least 0")
	}
	// More entries are checked once the vertices are known, which may be fewer.
	reserved := min(entries, DefaultEntries)
	draftBytes := bulk.PerVertex(func(n int) any { return []any{newDraft(n, reserved, 0), make([]Label, n)} })
	defer engine.Budget().Reserve(searches.BytesPerVertex + draftBytes)() // the pruners take no more than the searches before them
	g, err := core.Open(ctx, engine, "collect sketch", core.Options{Prune: true, LocalFrom: core.LargeGraph})
	if err != nil {
		return nil, nil, err
	}
	defer g.Release()
	g.Localize()
	n := g.Vertices().Len()
	entries = min(entries, n+1)
	room := engine.Budget().Allow("the labels")
	defer room.Release()
	if err := room.Cover(int64(n) * int64((entries-reserved)*bulk.SizeOf[Entry]())); err != nil {
		return nil, nil, err
	}

	order := random.Order(g.Vertices(), options.Seed)
	putHubsFirst(g, order)
	d := newDraft(n, entries, epsilon)
	d.begin(g, order)
	if hasLanes := g.Whole() || searches.Together(g) >= certifiedCenters+sources; hasLanes && sources <= searches.Lanes {
		beside := engine.Budget().Allow("the distances to measure by")
		defer beside.Release()
		if beside.Cover(int64(n*sources*bulk.SizeOf[float64]())) == nil {
			y = &yardstick{drawSources(g.Vertices(), sources, options.Seed), make([][]float64, sources)}
		}
	}
	if err := loop.BestSoFar(d.searchExactly(ctx, g, order, y)); err != nil {
		return nil, nil, err
	}
	if err := d.searchInMemory(ctx, g); err != nil {
		return nil, nil, err
	}
	return d.finish(g, order), y, nil
}

// putHubsFirst leaves the other vertices as they are: by their degree alone, the first centres would crowd the dense regions.
func putHubsFirst(g *core.Graph, order []uint32) {
	const hubFactor = 3 // times the mean degree, which chance hardly gives a vertex of a road map or a point cloud
	degrees, total := make([]uint32, len(order)), 0
	for v := range uint32(len(order)) {
		degrees[v] = uint32(g.Degree(g.Number(v)))
		total += int(degrees[v])
	}
	usual := uint32(hubFactor * total / max(1, len(order)))
	slices.SortStableFunc(order, func(u, v uint32) int { return cmp.Compare(max(usual, degrees[v]), max(usual, degrees[u])) })
}

// searchExactly takes the searches of the first centres unless the graph is whole, and those of a yardstick unless that is nil.
func (d *draft) searchExactly(ctx context.Context, g *core.Graph, order []uint32, y *yardstick) (err error) {
	var first firstCenters
	if !g.Whole() {
		if first, err = chooseFirst(ctx, g.Engine(), order, min(certifiedCenters, d.room-1)); err != nil {
			return err
		}
	}
	starts, options := first.starts, searches.Options{Purpose: "check distances"}
	if y != nil {
		starts = slices.Concat(starts, searches.From(y.sources))
		options.Bystanders = len(y.sources) // or the labels would suit just the pairs that they are measured on
	}
	rankOf, j := make([]uint32, len(order)), newJudge(d) // by component
	defer j.release()
	return searches.Run(ctx, g, starts, options, func(i int, s searches.Search) error {
		if i >= len(first.starts) {
			y.keep(i-len(first.starts), &s, len(order))
			return nil
		}
		for _, rank := range first.ranks[i] {
			rankOf[first.componentOf[order[rank]]] = rank
		}
		for v, distance := range s.Reached() {
			j.turnTo(rankOf[first.componentOf[v]])
			if j.needs(g.Number(v), distance) {
				d.add(g.Number(v), Entry{j.rank, distance})
			}
		}
		return nil
	})
}

// firstCenters lets one search serve the i-th centres of all components.
type firstCenters struct {
	componentOf   []uint32
	starts, ranks [][]uint32
}

func chooseFirst(ctx context.Context, engine *passes.Engine, order []uint32, count int) (first firstCenters, err error) {
	if first.componentOf, err = components.Find(ctx, engine); err != nil {
		return first, err
	}
	taken := make([]uint32, len(order)) // by component
	for rank, v := range order {
		i := int(taken[first.componentOf[v]])
		if i == count {
			continue
		}
		if i == len(first.starts) {
			first.starts = append(first.starts, nil)
			first.ranks = append(first.ranks, nil)
		}
		first.starts[i] = append(first.starts[i], v)
		first.ranks[i] = append(first.ranks[i], uint32(rank))
		taken[first.componentOf[v]]++
	}
	return first, nil
}
