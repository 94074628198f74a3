package passes

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// The heap of a run is a few huge arrays without pointers. Collecting it costs next to nothing, while Go's default
// would let garbage add a third to the memory. Below tuneFromEdges, the whole heap is too small to matter.
const (
	defaultGCPercent = 100
	frugalGCPercent  = 10
	tuneFromEdges    = 1 << 20
)

// tuned counts the engines that rely on the frugal setting.
var tuned struct {
	sync.Mutex
	engines int
}

// tuneCollector implements [Options.KeepGC].
func (e *Engine) tuneCollector() {
	e.tuning.Do(func() {
		if e.options.KeepGC || os.Getenv("GOGC") != "" {
			return
		}
		tuned.Lock()
		defer tuned.Unlock()
		if tuned.engines == 0 && !swapGCPercent(defaultGCPercent, frugalGCPercent) {
			return
		}
		tuned.engines++
		runtime.AddCleanup(e.core, restoreCollector, struct{}{})
	})
}

func restoreCollector(struct{}) {
	tuned.Lock()
	defer tuned.Unlock()
	tuned.engines--
	if tuned.engines == 0 {
		swapGCPercent(frugalGCPercent, defaultGCPercent)
	}
}

// swapGCPercent leaves any other setting than from as it is, and reports whether it found that.
func swapGCPercent(from, to int) bool {
	found := debug.SetGCPercent(to)
	if found != from {
		debug.SetGCPercent(found)
	}
	return found == from
}
