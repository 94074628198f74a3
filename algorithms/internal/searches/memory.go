package searches

import (
	"streamrun/algorithms/internal/core"
	"streamrun/internal/bulk"
	"streamrun/sketch"
)

var (
	// laneBytes is the memory per vertex of one search: its cell, and its last edge under both ends.
	laneBytes = bulk.PerVertex(func(n int) *block { return newBlock(n, 1) }) + 2*sketch.BytesPerArc
	// runnerBytes is that of a worker. Its sweeper takes less, and never at the same time.
	runnerBytes = bulk.PerVertex(func(n int) *runner { return newRunner(n, nil, Options{}) })

	// BytesPerVertex is what to reserve for the first search. It includes two workers, the trees' index and the graph.
	BytesPerVertex = laneBytes + 2*runnerBytes + bulk.SizeOf[int]() + bulk.SizeOf[uint32]() + core.BytesPerVertex()
)

const (
	// Without a memory cap, at least usualLanes share their passes if that leaves half the machine free.
	usualLanes = 4 * Lanes
	// Beyond uncappedLanes, reading the edges is a small part of a pass, so more would take memory and save little time.
	uncappedLanes = 16 * Lanes
)

// Together returns how many searches [Run] takes at once. From [Lanes] on, they fill whole blocks.
func Together(g *core.Graph) int {
	lanes, budget := g.Room(laneBytes), g.Engine().Budget()
	if _, isCapped := budget.Spare(); !isCapped {
		lanes = min(lanes, uncappedLanes)
		if lanes < usualLanes && budget.Afford("the searches", 2*usualLanes*float64(laneBytes*g.Vertices().Len())) == nil {
			lanes = usualLanes
		}
	}
	if g.Whole() { // there are no passes to share, only workers to keep busy
		lanes = min(lanes, Lanes*g.Engine().Workers())
	}
	if lanes < Lanes {
		return lanes
	}
	return lanes - lanes%Lanes
}
