package searches

import (
	"math"
	"reflect"
	"slices"

	"pgregory.net/rapid"

	"streamrun/sketch"
	"streamrun/stream"
)

// lengths has ties, sums that round, and both zeros.
var lengths = rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, 1, 2, 3, 0.1, 0.2, 0.3, 5e-324, 1e17, stream.MaxLength})

func drawBlock(t *rapid.T, n int, options Options) *block {
	b := newBlock(n, Lanes)
	b.configure(options)
	for cell := range b.distance {
		if rapid.IntRange(0, 4).Draw(t, "reached") > 0 {
			b.distance[cell] = math.Abs(lengths.Draw(t, "distance")) + math.Abs(lengths.Draw(t, "more"))
			b.links[cell] = newLink(uint32(cell%n), rapid.Uint32Range(0, 3).Draw(t, "hops"))
		}
	}
	b.limit[rapid.IntRange(0, Lanes-1).Draw(t, "limited")] = math.Abs(lengths.Draw(t, "limit"))
	return b
}

// operate applies all three operations to a copy of the first block, and returns everything that they give.
func operate(blocks []*block, edges stream.Batch, directed bool) []any {
	least, marks := make([]slacks, len(edges.Length)), make([]uint64, (len(edges.Length)+edgesPerWord-1)/edgesPerWord)
	rate(blocks, edges, directed, least, marks)
	var arcs []sketch.Arc
	var list []sketch.Edge
	for i, length := range edges.Length {
		arcs = append(arcs, sketch.NewArc(edges.Dst[i], length))
		list = append(list, sketch.Edge{From: edges.Src[i], To: edges.Dst[i], Length: length})
	}
	from := blocks[0]
	b := &block{
		limit: from.limit, below: from.below, width: Lanes, pending: slices.Clone(from.pending),
		distance: slices.Clone(from.distance), links: slices.Clone(from.links), length: slices.Clone(from.length),
	}
	picked := b.pick(0, arcs[:min(arcsPerWord, len(arcs))])
	helped := b.relax(list)
	return []any{least, marks, picked, helped, b.distance, b.links, b.length, b.pending}
}

// HasTwins and TwinsAgree serve the tests outside this package, which alone can import package graphtest.
var HasTwins = hasVectors

func TwinsAgree(t *rapid.T) {
	canBeWide := hasWideVectors
	defer func() { hasVectors, hasWideVectors = true, canBeWide }()
	const n = 6
	options := Options{FewestHops: rapid.Bool().Draw(t, "fewest hops")}
	blocks := make([]*block, rapid.IntRange(1, 3).Draw(t, "blocks"))
	for i := range blocks {
		blocks[i] = drawBlock(t, n, options)
	}
	var edges stream.Batch
	vertex, directed := rapid.Uint32Range(0, n-1), rapid.Bool().Draw(t, "directed")
	for range rapid.SampledFrom([]int{0, 1, 9, 32, 33, 64, 100}).Draw(t, "edges") {
		edges.Append(vertex.Draw(t, "u"), vertex.Draw(t, "v"), lengths.Draw(t, "length"))
	}
	hasVectors = false
	want := operate(blocks, edges, directed)
	for _, isWide := range []bool{false, canBeWide} {
		hasVectors, hasWideVectors = true, isWide
		if got := operate(blocks, edges, directed); !reflect.DeepEqual(got, want) {
			t.Fatalf("wide: %v\ngot  %v\nwant %v", isWide, got, want)
		}
	}
}
