package quantize_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"streamrun/sketch/internal/quantize"
	"streamrun/stream"
)

func TestFilterKeepsWhatMattersAndLittleElse(t *testing.T) {
	const n, edges = 300, 1003
	var series quantize.Series // whose memory goes from each kind of table to every other
	defer series.Release()
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		unit := math.Ldexp(1+random.Float64(), random.IntN(1800)-1000)
		detours, coarse, threshold := seed%2 == 0, seed%3 == 0, float64(seed%5)*unit

		var ids stream.IDs
		distance := make([]float64, n)
		for v := range distance {
			ids.AppendInt(int64(v + v/3))
			distance[v] = float64(random.IntN(100)) * unit
		}
		distance[1], distance[2] = math.Inf(1), 1e6*unit
		vertices := stream.NewVertices()
		if _, err := vertices.Number(nil, &ids); err != nil {
			t.Fatal(err)
		}
		series.Take(vertices, distance, coarse)
		o := series.Latest()

		var rows stream.Rows
		var batch stream.Batch
		matters := map[float64]bool{} // by length, which is distinct
		for i := range edges {
			u, v, length := random.IntN(n), random.IntN(n), float64(i)*unit
			batch.Src, batch.Dst, batch.Length = append(batch.Src, uint32(u)), append(batch.Dst, uint32(v)), append(batch.Length, length)
			rows.Src.AppendInt(ids.Ints[u])
			rows.Dst.AppendInt(ids.Ints[v])
			if reach := math.Abs(distance[u] - distance[v]); length < reach+threshold || detours && length <= distance[u]+distance[v] {
				matters[length] = true
			}
		}
		rows.Length = batch.Length
		check := func(how string, kept []float64) {
			missing := len(matters)
			for _, length := range kept {
				if matters[length] {
					missing--
				}
			}
			if missing > 0 || len(kept) > len(matters)+edges/20 {
				t.Fatalf("seed %d, %s: kept %d edges and lost %d of the %d that matter", seed, how, len(kept), missing, len(matters))
			}
		}
		filter := quantize.Filter{Detours: detours}
		check("numbered", filter.Batch(o, batch, threshold).Length)
		for i, stranger := range []int64{3, -1, 1 << 32, 1<<32 + 4, 5000, math.MinInt64} {
			rows.Src.Ints[edges-1-4*i], matters[rows.Length[edges-1-4*i]] = stranger, true
		}
		check("by ID", filter.Rows(o, &rows, threshold).Length)
	}
}

func TestExactDistancesTellsTightEdgesFromViolatedOnes(t *testing.T) {
	vertices := stream.NewVertices()
	if _, err := vertices.Number(nil, &stream.IDs{Ints: []int64{0, 1}}); err != nil {
		t.Fatal(err)
	}
	const below, above = 1 - 0x1p-53, 1 + 0x1p-52
	rows := stream.Rows{Src: stream.IDs{Ints: make([]int64, 24)}}
	for range 8 {
		rows.Dst.Ints = append(rows.Dst.Ints, 1, 1, 1)
		rows.Length = append(rows.Length, below, 1, above)
	}
	kept := func(distance float64, detours bool) []float64 {
		filter := quantize.Filter{Detours: detours}
		lengths := filter.Rows(quantize.New(vertices, []float64{0, distance}, false), &rows, 0).Length
		return slices.Compact(slices.Sorted(slices.Values(lengths)))
	}
	if got := kept(1, false); !slices.Equal(got, []float64{below}) {
		t.Errorf("kept the lengths %v", got)
	}
	if got := kept(above, false); !slices.Contains(got, 1) {
		t.Errorf("under a rounded distance, kept only %v", got)
	}
	if got := kept(1, true); !slices.Contains(got, 1) {
		t.Errorf("an edge lost to a detour of its own length, leaving %v", got)
	}
}
