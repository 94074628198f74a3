package sketch

import (
	"streamrun/sketch/internal/quantize"
	"streamrun/stream"
)

// These serve this module's searches. Distances rounded to a byte or two stay in the cache, and show
// of nearly every edge that it needs no closer look.
type (
	// Quantized is a snapshot of rounded distances.
	Quantized = quantize.Distances
	// Snapshots takes one after another.
	Snapshots = quantize.Series
	// A Filter drops the edges that a snapshot rules out.
	Filter = quantize.Filter
)

// Quantize takes a snapshot. A coarse one is half the size, and is enough where paths have few hops.
func Quantize(vertices *stream.Vertices, distance []float64, coarse bool) *Quantized {
	return quantize.New(vertices, distance, coarse)
}
