package bulk

import (
	"slices"
	"testing"
)

func TestTablesAreZeroWhateverTheirSize(t *testing.T) {
	for _, n := range []int{0, 100, 1 << 18, 1<<20 + 1, 3 << 20} {
		table := MakeTable[uint16](n)
		if len(table) != n || slices.ContainsFunc(table[:cap(table)], func(x uint16) bool { return x != 0 }) {
			t.Errorf("a table of %d has the length %d, or is not zero", n, len(table))
		}
		for i := range table {
			table[i] = 1
		}
	}
}
