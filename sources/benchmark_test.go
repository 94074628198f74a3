package sources_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

// BenchmarkText parses CSV on one core, and does nothing with the rows.
func BenchmarkText(b *testing.B) {
	const edges = 1 << 22
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("src,dst,weight\n")
	for range edges {
		text = fmt.Appendf(text, "%d,%d,%d\n", random.IntN(1<<20), random.IntN(1<<20), 1+random.IntN(255))
	}
	path := filepath.Join(b.TempDir(), "edges.csv")
	graphtest.Check(b, os.WriteFile(path, text, 0o600))
	graph, err := sources.Open(b.Context(), []string{path}, sources.Options{Spool: sources.SpoolOff})
	graphtest.Check(b, err)
	defer graph.Close()
	for b.Loop() {
		splits, err := graph.Splits(b.Context())
		graphtest.Check(b, err)
		for _, split := range splits {
			graphtest.Check(b, split.Scan(b.Context(), func(*stream.Rows) error { return nil }))
		}
	}
	b.ReportMetric(edges*float64(b.N)/b.Elapsed().Seconds()/1e6, "Medges/s")
}
