//go:build !amd64

package outline

func markVector[Code uint8 | uint16](test[Code], []int64, []int64, []float64) int { return 0 }
