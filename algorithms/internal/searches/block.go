package searches

import (
	"math"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// Lanes is how many searches make one vector. A vertex's distances then fill a cache line.
const Lanes = 8

var unreached = math.Inf(1)

// A link is a path's last vertex but one, and its number of edges. That of a start is 0.
type link uint64

func newLink(parent, hops uint32) link { return link(parent-stream.NoVertex)<<32 | link(hops) }
func (l link) parent() uint32          { return uint32(l>>32) + stream.NoVertex }
func (l link) hops() uint32            { return uint32(l) }

// A block is up to [Lanes] searches. Each has a cell per vertex, and a vertex's cells lie side by side.
type block struct {
	// limit is what each search's distances must stay below. It is finite, so that no slack is Inf − Inf.
	limit [Lanes]float64
	// below is the slack under which an edge may help: 0, or the next number if ties go to fewer hops.
	below float64
	width int // cells per vertex

	// These have the cells.
	distance []float64
	links    []link
	length   []float64 // of the last edge

	// These have a bit per vertex and lane. A cell is pending from when it improves until it has been
	// carried along the edges in memory, and then changed until the next pass has carried it along the rest.
	pending, changed []uint8

	aims []Aim
	// hasLandmark keeps the first search going beyond its aim, for as long as any other does. The loop breaks ties by its distances.
	hasLandmark bool
	// open has a bit for each search that is not certified.
	open uint8
	mu   sync.Mutex // for writers that work side by side
}

func newBlock(n, width int) *block {
	return &block{
		width: width, distance: bulk.Filled(n*width, unreached), links: bulk.Make[link](n * width), length: bulk.Make[float64](n * width),
		pending: make([]uint8, n), changed: make([]uint8, n),
	}
}

func (b *block) configure(options Options) {
	for lane := range b.limit {
		b.limit[lane] = math.MaxFloat64
		if options.Radius != nil {
			b.limit[lane] = min(b.limit[lane], math.Nextafter(*options.Radius, unreached))
		}
	}
	if options.FewestHops {
		b.below = math.SmallestNonzeroFloat64
	}
}

func (b *block) countsHops() bool { return b.below > 0 }

func (b *block) cell(v uint32, lane int) int { return int(v)*b.width + lane }

func (b *block) start(lane int, vertices []uint32) {
	b.open |= 1 << lane
	for _, v := range vertices {
		b.distance[b.cell(v, lane)] = 0
		b.pending[v] |= 1 << lane
	}
}

// narrow lowers each limit to what could still bring a target closer.
func (b *block) narrow() {
	for lane := bulk.One(b.hasLandmark); lane < len(b.aims); lane++ {
		b.limit[lane] = min(b.limit[lane], b.aimLimit(lane))
	}
}

func (b *block) aimLimit(lane int) float64 {
	return b.aims[lane].limit(func(v uint32) float64 { return b.distance[b.cell(v, lane)] })
}

// endPass leaves open the searches that the pass has improved.
func (b *block) endPass() {
	clear(b.changed)
	b.open = b.pendingLanes()
	if !b.hasLandmark {
		return
	}
	b.open &^= 1
	limit := b.aimLimit(0)
	for v, lanes := range b.pending {
		if b.distance[b.cell(uint32(v), 0)] < limit {
			b.open |= lanes & 1
		}
	}
}

func (b *block) pendingLanes() (lanes uint8) {
	for _, pending := range b.pending {
		lanes |= pending
	}
	return lanes
}

func (b *block) release() {
	bulk.Release(b.distance)
	bulk.Release(b.links)
	bulk.Release(b.length)
}
