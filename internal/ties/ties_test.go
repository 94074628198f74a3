package ties

import "testing"

func TestShares(t *testing.T) {
	for _, c := range []struct {
		lengths []float64
		want    Shares
	}{
		{nil, Shares{}},
		{[]float64{1, 2, 3, 4}, Shares{Commonest: 0.25}},
		{[]float64{1, 2, 1, 2}, Shares{Commonest: 0.5, Repeated: 0.5}},
		{[]float64{0, 0, 0, 0}, Shares{Commonest: 1, Repeated: 0.75}},
	} {
		if got := Among(c.lengths); got != c.want {
			t.Errorf("%v: got %+v, want %+v", c.lengths, got, c.want)
		}
	}
}
