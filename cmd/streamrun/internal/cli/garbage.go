package cli

import (
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may gather a tenth of its size in garbage, since it is a few huge arrays and cheap to collect. Without
// a memory cap, a small heap may gather more, or it would be collected 30 times on its way to 50 MiB.
const (
	garbagePercent = 10
	leastGarbage   = 6 << 20
)

// paceCollector sets when the next collection is due, and does so again after each.
func paceCollector() {
	debug.SetGCPercent(nextGCPercent())
	// The sentinel has a pointer, so that it shares its memory with nothing that lives longer.
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}

func nextGCPercent() int {
	if isCapped := debug.SetMemoryLimit(-1) < math.MaxInt64; isCapped {
		return garbagePercent
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	// This stays below Go's default of 100, which would tell an engine that the setting is its to change.
	percent := min(99, 100*leastGarbage/max(1, live[0].Value.Uint64()))
	return max(garbagePercent, int(percent))
}
