package frt

import (
	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/lists"
	"streamrun/internal/bulk"
)

// All figures here are bytes per vertex.

// typicalVertices sizes the lists before the first pass has counted the vertices.
const typicalVertices = 1 << 22

// BytesPerVertex returns what [SampleOn] will reserve at most.
func BytesPerVertex() int { return bytesPerVertex(Sketch, typicalVertices) }

// bytesPerVertex is what a run reserves: one sample's lists, which are first solved and then made a tree.
func bytesPerVertex(method Method, n int) int {
	solving := lists.SolverBytes(lists.LeastElements(n)) + core.BytesPerVertex() + bulk.SizeOf[lists.Detour]()
	return listBytes(method, n) + max(solving, builderBytes())
}

// sampleBytes is what each further sample takes that shares the passes.
func sampleBytes(method Method, n int) int {
	return listBytes(method, n) + lists.SolverBytes(lists.LeastElements(n))
}

// listBytes covers an order, by both kinds of numbers, and the lists of all levels.
func listBytes(method Method, n int) int {
	bytes := 2 * bulk.SizeOf[uint32]()
	for _, size := range levelSizes(method, n) {
		bytes += lists.Bytes(lists.LeastElements(size))
	}
	return bytes
}

func builderBytes() int { return bulk.PerVertex(newBuilder) }
