package components

import (
	"streamrun/passes"
	"streamrun/stream"
)

// Largest takes the labels from [Find] or [FindStrong], and returns that of the component with the most
// vertices, and their number. Among equals it takes the lowest. Without vertices, the size is 0.
func Largest(labels []uint32) (label uint32, size int) {
	sizes := make([]uint32, len(labels))
	for _, own := range labels {
		sizes[own]++
	}
	for own, count := range sizes {
		if int(count) > size {
			label = uint32(own)
			size = int(count)
		}
	}
	return label, size
}

// Within returns an engine over the edges within one component. It keeps the numbering, so the other
// vertices remain, without edges.
func Within(engine *passes.Engine, labels []uint32, label uint32) *passes.Engine {
	return engine.Derive(func(from stream.Batch, to *stream.Batch) {
		for i, length := range from.Length {
			if labels[from.Src[i]] == label && labels[from.Dst[i]] == label {
				to.Append(from.Src[i], from.Dst[i], length)
			}
		}
	})
}
