package state

import (
	"iter"

	"streamrun/internal/codec"
)

// A Finder is a fold whose findings can be carried to another like it.
type Finder interface {
	// Findings describes what the fold has found. Reading merges into that, so the parts
	// are those of this file.
	Findings() State
}

// Undivided keeps findings in one piece. All functions of this file do, apart from those by vertex.
func Undivided(findings State) State {
	return func(c *codec.Coder) {
		if c.CoversRest() {
			findings(c)
		}
	}
}

// Merged writes *own, which may be anything that [Of] takes, or hands what it reads to merge.
func Merged[T any](own *T, merge func(other T)) State {
	return Undivided(func(c *codec.Coder) {
		if !c.Reading() {
			encode(c, own)
			return
		}
		var other T
		encode(c, &other)
		if c.OK() {
			merge(other)
		}
	})
}

// Total writes a count, or adds the one that it reads.
func Total(count *int64) State {
	return Merged(count, func(other int64) { *count += other })
}

// Totals is [Total] for an array of counts.
func Totals(counts []int64) State {
	return Merged(&counts, func(other []int64) {
		for i, count := range other {
			counts[i] += count
		}
	})
}

// Items writes plain values a few at a time, or hands each one that it reads to merge.
func Items[T any](own iter.Seq[T], merge func(T)) State {
	return Undivided(ItemsByVertex(own, nil, merge))
}

// ItemsByVertex is [Items] for values of which each concerns one vertex.
func ItemsByVertex[T any](own iter.Seq[T], vertexOf func(T) uint32, merge func(T)) State {
	return func(c *codec.Coder) {
		codec.Each(c, func(write func(T)) {
			for item := range own {
				if vertexOf == nil || c.Covers(vertexOf(item)) {
					write(item)
				}
			}
		}, merge)
	}
}

// TotalsByVertex is [Totals] for a count per vertex.
func TotalsByVertex(counts []uint32) State {
	return func(c *codec.Coder) {
		covered := counts
		if n := uint32(len(counts)); c.Piece != nil {
			covered = counts[min(c.Piece.First, n):min(c.Piece.End, n)]
		}
		for i, count := range codec.Carry(c, covered) {
			covered[i] += count
		}
	}
}
