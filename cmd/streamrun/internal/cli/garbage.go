package cli

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may gather a tenth of its size in garbage, since it is a few huge arrays and cheap to collect.
// A small heap may gather leastGarbage, or it would be collected 30 times on its way to 50 MiB.
const (
	garbagePercent = 10
	leastGarbage   = 6 << 20
)

// paceCollector sets when the next collection is due, and does so again after each.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := max(garbagePercent, 100*leastGarbage/(live[0].Value.Uint64()+leastGarbage))
	// Go's default would tell an engine that the setting is its to change.
	const notDefault = 99
	debug.SetGCPercent(int(min(percent, notDefault)))
	// The sentinel has a pointer, so that it shares its memory with nothing that lives longer.
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}
