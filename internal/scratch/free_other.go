//go:build !linux && !darwin

package scratch

import "math"

// FreeBytes returns the room left on the file's disk, or a huge number if the
// system does not tell.
func (f *File) FreeBytes() uint64 { return math.MaxUint64 }
