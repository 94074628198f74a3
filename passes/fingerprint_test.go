package passes

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"golang.org/x/sys/cpu"

	"streamrun/stream"
)

func TestVectorHashEqualsItsTwin(t *testing.T) {
	t.Run("widest", compareHashes)
	defer func(had bool) { cpu.X86.HasAVX512DQ = had }(cpu.X86.HasAVX512DQ)
	cpu.X86.HasAVX512DQ = false
	t.Run("without AVX-512", compareHashes)
}

func compareHashes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var src, dst []int64
	var lengths []float64
	for range 100 {
		src, dst, lengths = append(src, int64(random.Uint64())), append(dst, random.Int64N(9)), append(lengths, random.ExpFloat64())
		if sum, done := hashEdgesVector(src, dst, lengths); sum != hashEdges(src, dst, lengths[:done]) {
			t.Fatalf("they differ on %d edges", done)
		}
	}
}

// A reshuffling source has other splits, batches and another order in each pass.
type reshuffling struct {
	edges  [][2]string
	random *rand.Rand
}

func (r *reshuffling) Splits(context.Context) (splits []stream.Split, err error) {
	r.random.Shuffle(len(r.edges), func(i, j int) { r.edges[i], r.edges[j] = r.edges[j], r.edges[i] })
	for rest := r.edges; len(rest) > 0; {
		var rows stream.Rows
		size := min(len(rest), 1+r.random.IntN(30))
		for _, e := range rest[:size] {
			rows.Append([]byte(e[0]), []byte(e[1]), float64(len(e[0])))
		}
		rows.Declared.AppendText([]byte(rest[0][0]))
		rest = rest[size:]
		splits = append(splits, stream.SplitFunc(func(_ context.Context, yield func(*stream.Rows) error) error { return yield(&rows) }))
	}
	return splits, nil
}

func TestFingerprintDependsOnTheEdgesAlone(t *testing.T) {
	// One name turns its whole batch into text.
	source := &reshuffling{[][2]string{{"a", "007"}, {"18446744073709551615", "-1"}}, rand.New(rand.NewPCG(3, 4))}
	for v := range 300 {
		source.edges = append(source.edges, [2]string{fmt.Sprint(v - 9), fmt.Sprint(v / 2)})
	}
	engine := New(source, Options{})
	for range 10 {
		if err := engine.Run(t.Context(), "same"); err != nil {
			t.Fatal(err)
		}
	}
	for i, e := range source.edges[1:] {
		if first := source.edges[0]; e[0] != first[0] && e[1] != first[1] {
			source.edges[0][1], source.edges[i+1][1] = e[1], first[1]
			break
		}
	}
	if err := engine.Run(t.Context(), "rewired"); err == nil {
		t.Error("two edges have traded ends unnoticed")
	}
}
