package state_test

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"streamrun/internal/codec"
	"streamrun/internal/graphtest"
	"streamrun/internal/state"
)

func carry(t *testing.T, version int, from, to state.State) {
	t.Helper()
	var stored bytes.Buffer
	graphtest.Check(t, codec.Write(&stored, from))
	graphtest.Check(t, codec.ReadVersion(&stored, int64(stored.Len()), version, to))
}

type sample struct {
	count       int
	pair        struct{ a, b float32 }
	none, empty []uint32
	lengths     []float64
	set, unset  *float64
	rows        [][]int16
}

func (s *sample) state() state.State {
	return state.Of(&s.count, &s.pair, state.Of(&s.none, &s.empty), &s.lengths, &s.set, &s.unset, state.Rows(s.rows))
}

func TestEveryKindOfPartComesBack(t *testing.T) {
	want := sample{count: -3, empty: []uint32{}, lengths: []float64{1.5, 2}, set: new(0.25), rows: [][]int16{{1, 2}, nil}}
	want.pair.b = 7
	got := sample{none: []uint32{1}, lengths: make([]float64, 9), unset: new(1.0), rows: [][]int16{nil, {3}}}
	carry(t, 2, want.state(), got.state())
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestFindingsMerge(t *testing.T) {
	describe := func(total *int64, counts []uint32, items *[]int) state.State {
		return state.Of(state.Total(total), state.TotalsByVertex(counts), state.Items(slices.Values(*items), func(x int) { *items = append(*items, x) }))
	}
	total, counts, items := int64(1), []uint32{1, 2}, []int{7}
	carry(t, 2, describe(new(int64(2)), []uint32{10, 20}, &[]int{8, 9}), describe(&total, counts, &items))
	if total != 3 || !slices.Equal(counts, []uint32{11, 22}) || !slices.Equal(items, []int{7, 8, 9}) {
		t.Errorf("got %v, %v and %v", total, counts, items)
	}
}

func TestEarlierVersionsAreMigrated(t *testing.T) {
	var narrow int32
	var wide int64
	both := state.Since(2, state.Of(&wide), state.Of(&narrow, state.Restored(func() { wide = int64(narrow) })))
	carry(t, 1, state.Of(new(int32(5))), both)
	if wide != 5 {
		t.Errorf("version 1 gave %d", wide)
	}
	carry(t, 2, state.Of(new(int64(6))), both)
	if wide != 6 {
		t.Errorf("version 2 gave %d", wide)
	}
}

func TestAddressesAreNeverStored(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a string was stored as it lies in memory")
		}
	}()
	_ = codec.Write(new(bytes.Buffer), state.Of(&[]struct{ name string }{{"a"}}))
}
