//go:build !unix

package passes

// PeakResidentBytes returns the most memory that the process has had resident,
// as the operating system counts it, or 0 if the system does not tell.
func PeakResidentBytes() int64 { return 0 }

func residentBytes() int64 { return 0 }

func machineBytes() int64 { return 0 }
