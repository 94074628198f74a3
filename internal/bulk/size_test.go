package bulk_test

import (
	"errors"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"streamrun/internal/bulk"
)

type search struct {
	distance []float64
	parent   []uint32
	Locks    bulk.Locks
	self     *search
}

func newSearch(n int) *search {
	s := &search{distance: make([]float64, n), parent: make([]uint32, 0, n)}
	s.self = s
	return s
}

func TestSizeCountsSharedMemoryOnce(t *testing.T) {
	slab := make([]uint32, 100)
	for name, c := range map[string]struct {
		value any
		bytes int64
	}{
		"nothing":          {nil, 0},
		"spare capacity":   {slab[:1], 400},
		"overlapping":      {[2][]uint32{slab[:60:60], slab[40:]}, 400},
		"apart":            {[2][]uint32{slab[:10:10], slab[90:]}, 80},
		"inner pointer":    {struct{ whole, part any }{slab, &slab[5]}, 400},
		"slices of slices": {[][]uint32{slab, make([]uint32, 3)}, 2*int64(bulk.SizeOf[[]uint32]()) + 412},
		"text":             {struct{ name string }{strings.Repeat("a", 9)}, 9},
		"values of a map":  {map[int][]uint32{1: slab}, int64(bulk.EntrySize[int, []uint32]()) + 400},
	} {
		if got := bulk.Size(c.value); got != c.bytes {
			t.Errorf("%s: %d bytes, want %d", name, got, c.bytes)
		}
	}
}

func TestPerVertexLeavesOutWhatIsFixed(t *testing.T) {
	if got := bulk.PerVertex(newSearch); got != 12 {
		t.Errorf("a search takes %d bytes per vertex, want 12", got)
	}
	withBits := func(n int) []any { return []any{newSearch(n), make([]uint64, (n+63)/64)} }
	if got := bulk.PerVertex(withBits); got != 13 {
		t.Errorf("with a bit more it takes %d, want 13", got)
	}
	if got := bulk.PerVertexGrowing(newSearch); got != 15+8 {
		t.Errorf("while it grows it takes %d, want 23", got)
	}
}

func TestSizeAgreesWithTheHeap(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const n = 1 << 16
	before := heap()
	table := map[uint64]float64{}
	for i := range uint64(n) {
		table[i] = 1
	}
	s := newSearch(n)
	taken := heap() - before
	if got := bulk.Size(s, table); got < taken*9/10 || got > taken*3/2 {
		t.Errorf("measured %d bytes, but the heap grew by %d", got, taken)
	}
}

// A limitedRoom remembers the most that it has granted.
type limitedRoom struct{ limit, peak int64 }

var errFull = errors.New("full")

func (r *limitedRoom) Cover(bytes int64) error {
	if bytes > r.limit {
		return errFull
	}
	r.peak = max(r.peak, bytes)
	return nil
}

func TestAnAccountAsksBeforeItAllocates(t *testing.T) {
	room := &limitedRoom{limit: 10_000}
	account := bulk.NewAccount(room)
	var list, want []uint32
	for i := uint32(0); ; i++ {
		outgrown := bulk.Size(list)
		var err error
		if list, err = bulk.AppendIn(account, list, i); errors.Is(err, errFull) {
			break
		}
		want = append(want, i)
		if held := bulk.Size(list); account.Bytes() != held || held > outgrown && room.peak != held+outgrown {
			t.Fatalf("%d bytes counted, %d at the peak, but the list grew from %d to %d", account.Bytes(), room.peak, outgrown, held)
		}
	}
	if !slices.Equal(list, want) || len(list) < 1000 {
		t.Errorf("the refusal left %d elements of %d", len(list), len(want))
	}
	bulk.FreeIn(account, list)
	if _, err := bulk.MakeIn[float64](account, 1251); !errors.Is(err, errFull) || account.Bytes() != 0 {
		t.Errorf("too large an array gave %v, and left %d bytes", err, account.Bytes())
	}
}

func TestAListOfPointersSurvivesItsGrowth(t *testing.T) {
	account := bulk.NewAccount(&limitedRoom{limit: 1 << 30})
	var list []string
	for i := range 50_000 {
		var err error
		if list, err = bulk.AppendIn(account, list, strconv.Itoa(i)); err != nil {
			t.Fatal(err)
		}
	}
	runtime.GC()
	for i, text := range list {
		if text != strconv.Itoa(i) {
			t.Fatalf("element %d is %q", i, text)
		}
	}
}
