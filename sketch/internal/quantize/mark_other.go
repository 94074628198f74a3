//go:build !amd64

package quantize

func markVector[Code uint8 | uint16, Index uint32 | int64](test[Code], []Index, []Index, []float64) int {
	return 0
}
