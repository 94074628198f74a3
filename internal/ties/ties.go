// Package ties measures how often lengths are equal. Where many are, so many edges have
// the same slack that it cannot rank them.
package ties

// Shares describes a sample of lengths. Each share is from 0 to 1, and is 0 in an empty sample.
type Shares struct {
	// Commonest is the share of the one length that occurs most.
	Commonest float64
	// Repeated is the share that equal an earlier length.
	Repeated float64
}

// Among measures a sample, which should have no more than some thousands of lengths.
func Among(lengths []float64) Shares {
	counts, most := map[float64]int{}, 0
	for _, length := range lengths {
		counts[length]++
		most = max(most, counts[length])
	}
	size := float64(max(1, len(lengths)))
	return Shares{Commonest: float64(most) / size, Repeated: float64(len(lengths)-len(counts)) / size}
}
