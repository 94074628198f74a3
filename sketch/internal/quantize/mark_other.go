//go:build !amd64

package quantize

func markVector[Code uint8 | uint16, Index uint32 | int64](_ test[Code], _, _ []Index, _ []float64, room []uint32) ([]uint32, int) {
	return room[:0], 0
}
