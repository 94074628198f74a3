package sources_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

// BenchmarkText parses CSV on one core, and does nothing with the rows.
func BenchmarkText(b *testing.B) {
	b.Run("whole lengths", func(b *testing.B) {
		benchmarkText(b, "weight", func(random *rand.Rand) any { return 1 + random.IntN(255) })
	})
	b.Run("all digits of a float", func(b *testing.B) {
		benchmarkText(b, "weight", func(random *rand.Rand) any { return 100 * random.Float64() })
	})
	b.Run("an unused column", func(b *testing.B) {
		benchmarkText(b, "kind,weight", func(random *rand.Rand) any { return fmt.Sprint("road,", 1+random.IntN(255)) })
	})
}

// benchmarkText reads rows in which the two ends are followed by the given columns.
func benchmarkText(b *testing.B, names string, cells func(*rand.Rand) any) {
	const edges = 1 << 22
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("src,dst,"+names+"\n")
	for range edges {
		text = fmt.Appendf(text, "%d,%d,%v\n", random.IntN(1<<20), random.IntN(1<<20), cells(random))
	}
	path := filepath.Join(b.TempDir(), "edges.csv")
	graphtest.Check(b, os.WriteFile(path, text, 0o600))
	graph, err := sources.Open(b.Context(), []string{path}, sources.Options{Spool: sources.SpoolOff})
	graphtest.Check(b, err)
	defer graph.Close()
	scanAll(b, graph)
	b.ReportMetric(edges*float64(b.N)/b.Elapsed().Seconds()/1e6, "Medges/s")
}

func scanAll(b *testing.B, graph *sources.Graph) {
	for b.Loop() {
		splits, err := graph.Splits(b.Context())
		graphtest.Check(b, err)
		for _, split := range splits {
			graphtest.Check(b, split.Scan(b.Context(), func(*stream.Rows) error { return nil }))
		}
	}
}

// BenchmarkArrow reads a file that is one batch, by our reader and by the library's. The bytes allocated are what differs most.
func BenchmarkArrow(b *testing.B) {
	const edges = 1 << 22
	column := array.NewInt64Builder(memory.DefaultAllocator)
	column.AppendValues(make([]int64, edges), nil)
	values := column.NewArray()
	schema := arrow.NewSchema([]arrow.Field{{Name: "src", Type: values.DataType()}, {Name: "dst", Type: values.DataType()}}, nil)
	file, err := os.Create(filepath.Join(b.TempDir(), "edges.arrow"))
	graphtest.Check(b, err)
	defer file.Close()
	writer, err := ipc.NewFileWriter(file, ipc.WithSchema(schema))
	graphtest.Check(b, err)
	graphtest.Check(b, writer.Write(array.NewRecord(schema, []arrow.Array{values, values}, edges)))
	graphtest.Check(b, writer.Close())

	b.Run("ours", func(b *testing.B) {
		b.ReportAllocs()
		graph, err := sources.Open(b.Context(), []string{file.Name()}, sources.Options{})
		graphtest.Check(b, err)
		defer graph.Close()
		scanAll(b, graph)
	})
	b.Run("library", func(b *testing.B) {
		b.ReportAllocs()
		reader, err := ipc.NewFileReader(file)
		graphtest.Check(b, err)
		for b.Loop() {
			_, err := reader.Record(0)
			graphtest.Check(b, err)
		}
	})
}
