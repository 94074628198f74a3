package searches

import (
	"golang.org/x/sys/cpu"

	"streamrun/sketch"
	"streamrun/stream"
)

// These are variables so that tests can compare all twins.
var (
	hasVectors     = cpu.X86.HasAVX2
	hasWideVectors = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

func (b *block) isVector() bool { return hasVectors && b.width == Lanes }

func rateVector(blocks []*block, edges stream.Batch, directed bool, least []slacks, marks []uint64) {
	var barred slacks // is added to every edge's slacks
	if directed {
		barred.backward = unreached
	}
	count := len(edges.Length)
	src, dst := edges.Src[:count], edges.Dst[:count]
	least = least[:count]
	marks = marks[:(count+edgesPerWord-1)/edgesPerWord]
	if hasWideVectors {
		rateAVX512(blocks, src, dst, edges.Length, &barred, least, marks)
	} else {
		rateAVX2(blocks, src, dst, edges.Length, &barred, least, marks)
	}
}

func (b *block) pickVector(u uint32, arcs []sketch.Arc) uint64 {
	if hasWideVectors {
		return pickAVX512(b, u, arcs)
	}
	return pickAVX2(b, u, arcs)
}

func (b *block) relaxVector(edges []sketch.Edge) int {
	if hasWideVectors {
		return relaxAVX512(b, edges)
	}
	return relaxAVX2(b, edges)
}

//go:noescape
func rateAVX2(blocks []*block, src, dst []uint32, lengths []float64, barred *slacks, least []slacks, marks []uint64)

//go:noescape
func rateAVX512(blocks []*block, src, dst []uint32, lengths []float64, barred *slacks, least []slacks, marks []uint64)

//go:noescape
func pickAVX2(b *block, u uint32, arcs []sketch.Arc) uint64

//go:noescape
func pickAVX512(b *block, u uint32, arcs []sketch.Arc) uint64

//go:noescape
func relaxAVX2(b *block, edges []sketch.Edge) int

//go:noescape
func relaxAVX512(b *block, edges []sketch.Edge) int

// prefetch starts loading the distances at the ends of some arcs.
func (b *block) prefetch(arcs []sketch.Arc) {
	if b.isVector() {
		prefetchEnds(&b.distance[0], arcs)
	}
}

//go:noescape
func prefetchEnds(distance *float64, arcs []sketch.Arc)
