package changes

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/records"
	"streamrun/stream"
)

// A message is a record of a topic. Its edges are numbered, and a message without any deletes.
type message struct {
	partition, key, time int
	edges                []int64
	truncates            bool
}

// replayInMaps applies the documented rule: each partition's last record of a key competes by time.
func replayInMaps(history []message) (live []int64, sharedKeys int64) {
	isLater := func(a, b int) bool {
		x, y := history[a], history[b]
		if x.partition == y.partition {
			return a > b
		}
		return x.time > y.time || x.time == y.time && x.partition > y.partition
	}
	last, truncations := map[int]map[int]int{}, map[int]int{}
	for i, m := range history {
		switch {
		case m.truncates:
			truncations[m.partition] = i
		case last[m.key] == nil:
			last[m.key] = map[int]int{m.partition: i}
		default:
			last[m.key][m.partition] = i
		}
	}
	for _, candidates := range last {
		winner := -1
		for _, i := range candidates {
			if winner < 0 || isLater(i, winner) {
				winner = i
			}
		}
		if !slices.ContainsFunc(slices.Collect(maps.Values(truncations)), func(t int) bool { return isLater(t, winner) }) {
			live = append(live, history[winner].edges...)
		}
		sharedKeys += int64(min(1, len(candidates)-1))
	}
	slices.Sort(live)
	return live, sharedKeys
}

// partsOf cuts each partition into splits and batches at random, even within a message.
func partsOf(random *rand.Rand, messages []message) (parts []Part) {
	for partition := range 3 {
		var batches []*records.Batch
		endSplit := func() {
			own := batches
			batches = nil
			parts = append(parts, Part{Split: func(_ context.Context, yield func(*records.Batch) error) (err error) {
				for i := 0; i < len(own) && err == nil; i++ {
					err = yield(own[i])
				}
				return err
			}})
		}
		add := func(m message, op records.Op, edge int64) {
			if len(batches) == 0 || random.IntN(9) == 0 {
				batches = append(batches, &records.Batch{Partition: int32(partition)})
			}
			b := batches[len(batches)-1]
			b.AppendChange(op, records.KeyOfInt(int64(m.key)))
			b.Src.Ints[len(b.Length)-1], b.Stamps = edge, append(b.Stamps, records.NewStamp(int64(m.time), nil))
		}
		for _, m := range messages {
			switch {
			case m.partition != partition:
				continue
			case m.truncates:
				add(m, records.Truncate, 0)
			case len(m.edges) == 0:
				add(m, records.Delete, 0)
			}
			for i, edge := range m.edges {
				add(m, []records.Op{records.Set, records.Continue}[min(i, 1)], edge)
			}
			if random.IntN(300) == 0 {
				endSplit()
			}
		}
		endSplit()
	}
	return parts
}

func sourcesOf(t *testing.T, source stream.Source) (edges []int64) {
	t.Helper()
	if source == nil {
		return nil
	}
	splits, err := source.Splits(t.Context())
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(t.Context(), func(rows *stream.Rows) error {
			edges = append(edges, rows.Src.Ints...)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(edges)
	return edges
}

func without(edges, others []int64) []int64 {
	return slices.DeleteFunc(slices.Clone(edges), func(e int64) bool {
		_, found := slices.BinarySearch(others, e)
		return found
	})
}

func TestRandomHistoriesEqualAReplayInMaps(t *testing.T) {
	defer func(usual int) { tableKeys = usual }(tableKeys)
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		tableKeys = []int{6, 1 << 19}[seed%2] // the first makes buckets divide
		keys := []int{5, 300, 3000}[seed%3]
		l := New([]Input{{HasStamps: true}}, t.TempDir(), 1+random.IntN(3))
		var history []message
		var before []int64
		edges := int64(0)
		for round, size := range []int{2000, 1, 30, 500} {
			for range size {
				m := message{key: random.IntN(keys), time: len(history)/20 + random.IntN(5), truncates: seed%4 == 0 && random.IntN(400) == 0}
				if m.partition = m.key % 3; random.IntN(10) == 0 {
					m.partition = random.IntN(3)
				}
				for range []int{0, 1, 1, 1, 4}[random.IntN(5)] * bulk.One(!m.truncates) {
					edges++
					m.edges = append(m.edges, edges)
				}
				history = append(history, m)
			}
			if err := l.Append(t.Context(), partsOf(random, history[len(history)-size:]), func(int64, float64) {}); err != nil {
				t.Fatal(err)
			}
			d, err := l.Settle(t.Context())
			want, shared := replayInMaps(history)
			if got := sourcesOf(t, l); err != nil || !slices.Equal(got, want) || l.Counts().SharedKeys != shared || l.Counts().Records != int64(len(history)) {
				t.Fatalf("seed %d, round %d: got %d edges, %+v, %v; want %d edges and %d shared keys", seed, round, len(got), l.Counts(), err, len(want), shared)
			}
			listed := fmt.Sprint(sourcesOf(t, d.Added), sourcesOf(t, d.Removed))
			if wanted := fmt.Sprint(without(want, before), without(before, want)); round > 0 && listed != wanted {
				t.Fatalf("seed %d, round %d: the difference is %s, want %s", seed, round, listed, wanted)
			}
			before = want
		}
		l.Close()
	}
}

func TestFullPagesAreReadBack(t *testing.T) {
	d := &disk{dir: t.TempDir()}
	s := d.newScatter(3, 2)
	defer s.discard()
	var want, got uint64
	for i := range uint64(5000) {
		if want += i; s.writers[i%2].add(7, &entry{1, 2, i}) != nil {
			t.Fatal("cannot write")
		}
	}
	err := s.each(7, func(items []uint64) error {
		for item := range slices.Chunk(items, 3) {
			got += item[2]
		}
		return nil
	})
	if err != nil || got != want || d.peakBytes() == 0 {
		t.Errorf("got %d, %v, from %d bytes; want %d", got, err, d.peakBytes(), want)
	}
}
