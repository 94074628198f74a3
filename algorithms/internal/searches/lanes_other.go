//go:build !amd64

package searches

import (
	"streamrun/sketch"
	"streamrun/stream"
)

var hasVectors, hasWideVectors bool

func (*block) isVector() bool { return hasVectors }

func rateVector([]*block, stream.Batch, bool, []slacks, []uint64) {}
func (*block) pickVector(uint32, []sketch.Arc) uint64             { return 0 }
func (*block) relaxVector([]sketch.Edge) int                      { return 0 }
func (*block) prefetch([]sketch.Arc)                              {}
