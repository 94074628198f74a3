package sssp

import (
	"math"
	"testing"

	"streamrun/stream"
)

// Of many parallel edges, a tenth were violated in three rounds out of four.
func TestEdgesAreSampledByWeight(t *testing.T) {
	const edges, room = 100_000, 8000
	s := &sampler{rounds: 9, room: room}
	for _, far := range []float64{99, 2, 2, 1.5, 1} { // the first round had no sample, and does not count
		s.nextRound([]float64{0, far})
	}
	var b stream.Batch
	for i := range edges {
		length := 5.0
		if i >= edges*9/10 {
			length = 1
		}
		b.Append(0, 1, length)
	}
	partial := s.Fork()
	if err := partial.Add(b); err != nil {
		t.Fatal(err)
	}
	partial.Merge()

	violated := 0.0
	for _, d := range s.sample {
		if d.Length == 1 {
			violated++
		}
	}
	size, wantShare := float64(len(s.sample)), 8.0/(8+9)
	if math.Abs(size-room/2) > 200 || math.Abs(violated/size-wantShare) > 0.03 {
		t.Errorf("%v of %v edges are violators", violated, size)
	}
	if want := (2 + 2 + 1.5 + 1) / 4; s.ratio() != want {
		t.Errorf("the mean distances are certified within %v, not %v", s.ratio(), want)
	}
}
