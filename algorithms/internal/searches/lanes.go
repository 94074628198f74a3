package searches

import (
	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// This file has the three operations on all lanes of a block, in plain Go. A full block takes their
// twins in lanes_amd64.s where the processor allows.

// A word of marks covers so many arcs or edges.
const arcsPerWord, edgesPerWord = 64, 32

// slacks is the least by which an edge fails to improve any lane, in each of its directions.
type slacks struct{ forward, backward float64 }

// slack is negative exactly if the edge from u lowers some distance of v. It may run during [block.relax].
func (b *block) slack(u, v uint32, length float64) float64 {
	least := unreached
	from, to := b.distance[b.cell(u, 0):][:b.width], b.distance[b.cell(v, 0):][:b.width]
	for lane := range from {
		known, _ := bulk.Ordered(bulk.Load(&to[lane]), b.limit[lane])
		least = min(least, bulk.Load(&from[lane])+length-known)
	}
	return least
}

// rate gives some edges their slacks in blocks of one width. It also gives each two bits of marks, which
// say whether it may help forward and backward.
func rate(blocks []*block, edges stream.Batch, directed bool, least []slacks, marks []uint64) {
	if blocks[0].isVector() {
		rateVector(blocks, edges, directed, least, marks)
		return
	}
	clear(marks)
	for i, length := range edges.Length {
		own := slacks{unreached, unreached}
		for _, b := range blocks {
			own.forward = min(own.forward, b.slack(edges.Src[i], edges.Dst[i], length))
			if !directed {
				own.backward = min(own.backward, b.slack(edges.Dst[i], edges.Src[i], length))
			}
		}
		least[i] = own
		both := bulk.One(own.forward < blocks[0].below) | bulk.One(own.backward < blocks[0].below)<<1
		marks[i/edgesPerWord] |= uint64(both) << (i % edgesPerWord * 2)
	}
}

// pick returns a bit for each of up to [arcsPerWord] arcs of u, which says whether it may help.
func (b *block) pick(u uint32, arcs []sketch.Arc) (marks uint64) {
	if b.isVector() {
		return b.pickVector(u, arcs)
	}
	for i := range arcs {
		marks |= uint64(bulk.One(b.slack(u, arcs[i].To, arcs[i].Length()) < b.below)) << i
	}
	return marks
}

// relax follows edges in each lane in which they give a better path, and returns how many did in any. It must not run twice at once.
func (b *block) relax(edges []sketch.Edge) (helped int) {
	if b.isVector() {
		return b.relaxVector(edges)
	}
	for _, e := range edges {
		hasHelped := false
		for lane := range b.width {
			from := b.cell(e.From, lane)
			if b.improve(path{e.To, uint32(lane), newLink(e.From, b.links[from].hops()+1), e.Length, b.distance[from] + e.Length}) {
				hasHelped = true
			}
		}
		helped += bulk.One(hasHelped)
	}
	return helped
}

// A path is the content of a cell.
type path struct {
	vertex, lane     uint32
	link             link
	length, distance float64
}

// improve takes a path if it is within the limit and better than the one known, and reports whether it was.
func (b *block) improve(p path) bool {
	cell := b.cell(p.vertex, int(p.lane))
	savesHops := b.countsHops() && p.distance == b.distance[cell] && p.link.hops() < b.links[cell].hops()
	if p.distance >= b.limit[p.lane] || p.distance >= b.distance[cell] && !savesHops {
		return false
	}
	bulk.Store(&b.distance[cell], p.distance)
	b.links[cell] = p.link
	b.length[cell] = p.length
	b.pending[p.vertex] |= 1 << p.lane
	return true
}
