package kmedian

import (
	"cmp"
	"context"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A level is a graph in memory whose vertices have weights. It is the graph's own edges, or a
// coarse copy of them in which each vertex stands for a cell.
type level struct {
	graph   *core.Graph
	weights []float64
	// order lists the vertices that may become medians, the most promising first.
	order []uint32
	// centers has the vertex of the graph that each cell lies around, and cellOf each vertex's cell.
	centers, cellOf []uint32
}

const (
	// A median's cluster has at least cellsPerMedian cells, so that its shape is about right.
	// Up to leastCells, a coarse graph fits the cache, and fewer would save no time.
	cellsPerMedian, leastCells = 64, 2048
	// Coarsening pays only if it leaves far fewer vertices.
	leastVerticesPerCell = 8
	// A cell keeps its edges to the nearest others. Few cells of a map have more, and in a small
	// world every cell touches every other.
	cellDegree = 16
)

// fine returns the edges in memory.
func (p *problem) fine() *level {
	weights := make([]float64, p.graph.Vertices().Len())
	for _, v := range p.served {
		weights[v] = 1
	}
	return &level{graph: p.graph.HeldOnly(), weights: weights, order: withoutRepeats(len(weights), p.busiest, p.served)}
}

func withoutRepeats(n int, lists ...[]uint32) []uint32 {
	seen := make([]bool, n)
	return slices.DeleteFunc(slices.Concat(lists...), func(v uint32) bool {
		isRepeat := seen[v]
		seen[v] = true
		return isRepeat
	})
}

// coarse samples the candidates, and gives each the cell of the vertices nearest to it. They include
// the given medians, which ensures a cell for each component and each far outlier. It returns
// nil if that would not pay.
func (p *problem) coarse(ctx context.Context, medians []uint32) (*level, error) {
	cells := max(leastCells, cellsPerMedian*p.K)
	if len(p.served) < leastVerticesPerCell*cells || p.graph.Sketch().Empty() {
		return nil, nil
	}
	n := p.graph.Vertices().Len()
	l := &level{centers: withoutRepeats(n, medians, p.busiest, p.served[:cells])}
	nearest, err := p.assign(ctx, p.graph.HeldOnly(), l.centers)
	if err != nil {
		return nil, err
	}
	cellOf := bulk.Filled[uint32](n, stream.NoVertex)
	for cell, v := range l.centers {
		cellOf[v] = uint32(cell)
		l.order = append(l.order, uint32(cell))
	}
	members := make([][]uint32, len(l.centers))
	for _, v := range p.served {
		if center := nearest.Median[v]; center != stream.NoVertex {
			cellOf[v] = cellOf[center]
			members[cellOf[v]] = append(members[cellOf[v]], v)
		}
	}
	for _, cell := range members {
		l.weights = append(l.weights, float64(len(cell)))
	}
	l.cellOf = cellOf
	edges := joinCells(p.graph.Sketch(), members, cellOf, nearest.Distance)
	options := passes.Options{Workers: p.graph.Engine().Workers(), EdgesPerVertex: new(4 * cellDegree)}
	l.graph, err = core.Open(ctx, passes.New(edges, options), "collect cells", core.Options{})
	return l, err
}

// joinCells returns edges between neighbouring cells, as long as the way from centre to centre.
func joinCells(held *sketch.Sketch, members [][]uint32, cellOf []uint32, depth []float64) (edges stream.Edges) {
	var connected sketch.Partition
	connected.Grow(len(members))
	shortest := bulk.Filled(len(members), -1.0)
	var neighbours []uint32
	for cell := range uint32(len(members)) {
		for _, u := range members[cell] {
			for _, arcs := range held.Arcs(u) {
				for _, arc := range arcs {
					other, length := cellOf[arc.To], depth[u]+arc.Length()+depth[arc.To]
					if shortest[other] < 0 {
						neighbours = append(neighbours, other)
					}
					if shortest[other] < 0 || length < shortest[other] {
						shortest[other] = length
					}
				}
			}
		}
		slices.SortFunc(neighbours, func(a, b uint32) int { return cmp.Compare(shortest[a], shortest[b]) })
		id := stream.IntID(int64(cell))
		edges = append(edges, stream.Edge{Src: id, Dst: id}) // a loop declares the cell
		for i, other := range neighbours {
			if joins := connected.Union(cell, other) != stream.NoVertex; joins || i < cellDegree {
				edges = append(edges, stream.Edge{Src: id, Dst: stream.IntID(int64(other)), Length: min(shortest[other], stream.MaxLength)})
			}
			shortest[other] = -1
		}
		neighbours = neighbours[:0]
	}
	return edges
}

// lift returns the vertices of the graph that some of the level's stand for.
func (l *level) lift(medians []uint32) []uint32 { return translate(medians, l.centers) }

// lower is the reverse.
func (l *level) lower(medians []uint32) []uint32 { return translate(medians, l.cellOf) }

func translate(vertices, table []uint32) []uint32 {
	translated := slices.Clone(vertices)
	for i := 0; i < len(translated) && table != nil; i++ {
		translated[i] = table[translated[i]]
	}
	return translated
}
