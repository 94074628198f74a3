//go:build !amd64

package passes

func hashEdgesVector(_, _ []int64, _ []float64) (sum uint64, done int) { return 0, 0 }
