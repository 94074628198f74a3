//go:build linux || darwin

package scratch

import (
	"math"

	"golang.org/x/sys/unix"
)

// FreeBytes returns the room left on the file's disk, or a huge number if the
// system does not tell.
func (f *File) FreeBytes() uint64 {
	var stat unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &stat) != nil {
		return math.MaxUint64
	}
	return stat.Bavail * uint64(stat.Bsize)
}
