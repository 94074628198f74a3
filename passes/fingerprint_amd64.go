package passes

import "golang.org/x/sys/cpu"

// hashEdgesVector is [hashEdges] for as many edges as it returns.
func hashEdgesVector(src, dst []int64, lengths []float64) (sum uint64, done int) {
	var lanes [8]uint64
	groups := min(len(src), len(dst), len(lengths)) / len(lanes)
	switch {
	case groups == 0 || !cpu.X86.HasAVX2:
		return 0, 0
	case cpu.X86.HasAVX512DQ:
		hashEdgesAVX512(&src[0], &dst[0], &lengths[0], groups, &edgeFactors, &lanes)
	default:
		hashEdgesAVX2(&src[0], &dst[0], &lengths[0], groups, &edgeFactors, &lanes)
	}
	for _, lane := range lanes {
		sum += lane
	}
	return sum, groups * len(lanes)
}

//go:noescape
func hashEdgesAVX512(src, dst *int64, lengths *float64, groups int, factors *[3]uint64, lanes *[8]uint64)

//go:noescape
func hashEdgesAVX2(src, dst *int64, lengths *float64, groups int, factors *[3]uint64, lanes *[8]uint64)
