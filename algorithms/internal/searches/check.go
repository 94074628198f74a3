package searches

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"streamrun/algorithms/loop"
	"streamrun/sketch"
	"streamrun/stream"
)

// partEdges are tested at a time, so that their cells are still in the cache when some are relaxed.
const partEdges = 512

// A checker is one worker's part in a pass.
type checker struct {
	*table
	open    []*block
	least   [partEdges]slacks
	marks   [partEdges / edgesPerWord]uint64
	marked  stream.Batch
	helpful []sketch.Edge
}

// Checker implements [core.Kernel].
func (t *table) Checker() loop.Checker { return (&checker{table: t, open: t.openBlocks()}).check }

// HeldChecker serves package core, which asks for it only if the pass trades edges.
// Those that are on a path then lose their places.
func (t *table) HeldChecker() loop.Checker {
	t.areTreesOld = true
	return t.Checker()
}

func (c *checker) check(b stream.Batch, ratings []loop.Rating) (violations int64) {
	for lo := 0; lo < len(ratings); lo += partEdges {
		hi := min(lo+partEdges, len(ratings))
		edges := stream.Batch{Src: b.Src[lo:hi], Dst: b.Dst[lo:hi], Length: b.Length[lo:hi]}
		marks := c.rate(c.open, edges, c.directed)
		c.report(ratings[lo:hi])
		c.lookForStrays(edges, ratings[lo:hi])
		c.listMarked(edges, marks)
		violations += c.relaxMarked()
	}
	atomic.AddInt64(&c.improved, violations)
	return violations
}

func (c *checker) rate(blocks []*block, edges stream.Batch, directed bool) (marks []uint64) {
	marks = c.marks[:(len(edges.Length)+edgesPerWord-1)/edgesPerWord]
	rate(blocks, edges, directed, c.least[:], marks)
	return marks
}

// report turns the slacks into ratings. All violated edges rank alike, since they are relaxed at once.
func (c *checker) report(ratings []loop.Rating) {
	for i := range ratings {
		// As integers, the bits compare faster, and negative slacks are still negative.
		forward, backward := int64(math.Float64bits(c.least[i].forward)), int64(math.Float64bits(c.least[i].backward))
		least := min(forward, backward)
		isOnPath := least == 0 && !c.lengthsTie
		ratings[i] = loop.Rating{Slack: math.Float64frombits(uint64(max(0, least))), Backward: backward < forward, Remembered: isOnPath}
	}
}

// tightPerLook is of how many tight edges one is looked up. That takes as long as testing twenty edges.
const tightPerLook = 16

// lookForStrays counts some of the edges that were taken to be on a path, and are not.
func (c *checker) lookForStrays(edges stream.Batch, ratings []loop.Rating) {
	for i := 0; i < len(ratings); i += tightPerLook {
		u, v := edges.Src[i], edges.Dst[i]
		if ratings[i].Backward {
			u, v = v, u
		}
		if ratings[i].Remembered && !slices.ContainsFunc(c.open, func(b *block) bool { return b.isLastEdge(u, v) }) {
			atomic.AddInt64(&c.strays, 1)
		}
	}
}

func (b *block) isLastEdge(u, v uint32) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.ContainsFunc(b.links[b.cell(v, 0):][:b.width], func(l link) bool { return l.parent() == u })
}

// listMarked lists the edges that may help, each turned the way in which it may.
func (c *checker) listMarked(edges stream.Batch, marks []uint64) {
	c.marked.Reset()
	for word, rest := range marks {
		for ; rest != 0; rest &= rest - 1 {
			bit := bits.TrailingZeros64(rest)
			i := word*edgesPerWord + bit/2
			u, v := edges.Src[i], edges.Dst[i]
			swap := (u ^ v) & -uint32(bit%2)
			c.marked.Append(u^swap, v^swap, edges.Length[i])
		}
	}
}

// relaxMarked relaxes each of those edges in the blocks in which it may help.
func (c *checker) relaxMarked() (violations int64) {
	const directed = true
	for lo := 0; lo < len(c.marked.Length); lo += partEdges {
		hi := min(lo+partEdges, len(c.marked.Length))
		edges := stream.Batch{Src: c.marked.Src[lo:hi], Dst: c.marked.Dst[lo:hi], Length: c.marked.Length[lo:hi]}
		for i, b := range c.open {
			c.helpful = c.helpful[:0]
			for word, rest := range c.rate(c.open[i:i+1], edges, directed) {
				for ; rest != 0; rest &= rest - 1 {
					at := word*edgesPerWord + bits.TrailingZeros64(rest)/2
					c.helpful = append(c.helpful, sketch.Edge{From: edges.Src[at], To: edges.Dst[at], Length: edges.Length[at]})
				}
			}
			b.mu.Lock()
			violations += int64(b.relax(c.helpful))
			b.mu.Unlock()
		}
	}
	return violations
}
