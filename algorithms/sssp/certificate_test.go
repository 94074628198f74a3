package sssp

import "testing"

func TestOnlyFallsBelowTheBarCertify(t *testing.T) {
	for _, c := range []struct {
		name          string
		threshold     float64
		before, after []float64
		want          bool
	}{
		{"a small fall", 1, []float64{0, 5, unreached}, []float64{0, 4.5, unreached}, true},
		{"a fall by the threshold", 1, []float64{0, 5}, []float64{0, 4}, false},
		{"a vertex newly reached", maxDistance, []float64{0, unreached}, []float64{0, 4}, false},
		{"a list that lost tight edges", 0, []float64{0, 5}, []float64{0, 5}, false},
		{"a threshold that rounding could swallow", 1, []float64{0, 1e17}, []float64{0, 1e17}, false},
	} {
		if got := fellLessThan(c.threshold, c.before, c.after); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
