//go:build unix && !linux

package passes

import (
	"runtime"
	"syscall"
)

// PeakResidentBytes returns the most memory that the process has had resident,
// as the operating system counts it, or 0 if the system does not tell.
func PeakResidentBytes() int64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return int64(usage.Maxrss)
	}
	return int64(usage.Maxrss) << 10
}

// residentBytes settles for the peak, the only figure that getrusage has.
func residentBytes() int64 { return PeakResidentBytes() }

func machineBytes() int64 { return 0 }
