package passes

import (
	"bytes"
	"fmt"
	"os"
)

// PeakResidentBytes returns the most memory that the process has had resident,
// as the operating system counts it, or 0 if the system does not tell.
func PeakResidentBytes() int64 {
	// Unlike getrusage, this leaves out what the parent held before exec.
	return procBytes("/proc/self/status", "VmHWM:")
}

func residentBytes() int64 { return procBytes("/proc/self/status", "VmRSS:") }

func machineBytes() int64 { return procBytes("/proc/meminfo", "MemTotal:") }

func procBytes(path, field string) int64 {
	status, err := os.ReadFile(path)
	if err != nil {
		return 0
	}
	_, value, _ := bytes.Cut(status, []byte(field))
	var kibibytes int64
	if _, err := fmt.Sscan(string(value), &kibibytes); err != nil {
		return 0
	}
	return kibibytes << 10
}
