package sources_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

// Each of these has its columns in other encodings.
type (
	plainRow struct {
		Src    uint32  `parquet:"src,plain"`
		Dst    string  `parquet:"dst,plain"`
		Weight float64 `parquet:"weight,plain"`
	}
	deltaRow struct {
		Src    uint32  `parquet:"src,delta"`
		Dst    string  `parquet:"dst,delta"`
		Weight float64 `parquet:"weight,split"`
	}
	dictionaryRow struct {
		Src    uint32  `parquet:"src,dict"`
		Dst    string  `parquet:"dst,dict,optional"`
		Weight float64 `parquet:"weight,dict"`
	}
)

func parquetBytes[Row plainRow | deltaRow | dictionaryRow](t testing.TB, rows []plainRow, options ...parquet.WriterOption) []byte {
	t.Helper()
	var content bytes.Buffer
	w := parquet.NewGenericWriter[Row](&content, options...)
	for _, row := range rows {
		_, err := w.Write([]Row{Row(row)})
		graphtest.Check(t, err)
	}
	graphtest.Check(t, w.Close())
	return content.Bytes()
}

// sampleParquet returns the same edges in several encodings, page versions and codecs.
func sampleParquet(t testing.TB, count int) (contents [][]byte, edges stream.Edges) {
	random := rand.New(rand.NewPCG(1, 2))
	rows := make([]plainRow, count)
	for i := range rows {
		rows[i] = plainRow{random.Uint32(), fmt.Sprint("vertex ", random.IntN(500)), random.ExpFloat64()}
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(rows[i].Src)), Dst: stream.ParseID(rows[i].Dst), Length: rows[i].Weight})
	}
	for i, codec := range []parquet.WriterOption{
		parquet.Compression(&parquet.Uncompressed), parquet.Compression(&parquet.Snappy), parquet.Compression(&parquet.Gzip),
		parquet.Compression(&parquet.Zstd), parquet.Compression(&parquet.Lz4Raw), parquet.Compression(&parquet.Brotli),
	} {
		options := []parquet.WriterOption{codec, parquet.DataPageVersion(1 + i%2), parquet.PageBufferSize(30_000), parquet.MaxRowsPerRowGroup(9000)}
		contents = append(contents, parquetBytes[plainRow](t, rows, options...), parquetBytes[deltaRow](t, rows, options...), parquetBytes[dictionaryRow](t, rows, options...))
	}
	return contents, edges
}

func TestParquetEncodingsAndCodecs(t *testing.T) {
	contents, want := sampleParquet(t, 10_000)
	for i, content := range contents {
		if got, err := graphtest.TryLoad(save(t, content), sources.Options{}); err != nil || !slices.Equal(got, want) {
			t.Errorf("file %d: got %d edges, %v", i, len(got), err)
		}
	}
}

func TestParquetNullIsNamed(t *testing.T) {
	rows := slices.Repeat([]plainRow{{1, "a", 1}}, 9000)
	rows[8500].Dst = ""
	edges, err := graphtest.TryLoad(save(t, parquetBytes[dictionaryRow](t, rows)), sources.Options{})
	expectEdges(t, edges, err, `row 8501, column "dst": the value is missing`)
}

// These pages have checksums, so no damage may pass for other edges. That to a name can lose the lengths.
func TestDamagedParquetIsNeverMisread(t *testing.T) {
	contents, want := sampleParquet(t, 4)
	path := save(t, nil)
	for _, content := range contents[1:3] {
		for i := range content {
			damaged := bytes.Clone(content)
			damaged[i] ^= [...]byte{0x7f, 0x80, 0x01}[i%3]
			graphtest.Check(t, os.WriteFile(path, damaged, 0o600))
			got, err := graphtest.TryLoad(path, sources.Options{Weight: "weight"})
			if err == nil && !slices.EqualFunc(got, want, isSameUpToSign) || err != nil && !strings.Contains(err.Error(), path) {
				t.Fatalf("byte %d: got %v, %v", i, got, err)
			}
		}
	}
}

// isSameUpToSign allows for damage to the annotation that says "unsigned".
func isSameUpToSign(a, b stream.Edge) bool {
	x, _ := a.Src.Int()
	y, _ := b.Src.Int()
	return uint32(x) == uint32(y) && a.Dst == b.Dst && a.Length == b.Length
}

func FuzzParquet(f *testing.F) {
	contents, _ := sampleParquet(f, 5)
	for _, content := range contents {
		f.Add(content)
	}
	for _, name := range []string{"../testdata/formats/v1/tree.parquet", deltaTables + "/deletions/_delta_log/00000000000000000003.checkpoint.parquet"} {
		content, err := os.ReadFile(name)
		graphtest.Check(f, err)
		f.Add(content)
	}
	path := save(f, nil)
	f.Fuzz(func(t *testing.T, content []byte) {
		graphtest.Check(t, os.WriteFile(path, content, 0o600))
		table, err := sources.OpenTable(path, sources.Options{})
		for column := 1; column <= 6 && err == nil; column++ {
			rows := 0
			_ = table.EachRow(t.Context(), []string{fmt.Sprint(column)}, func([][]byte) error {
				if rows++; rows > 100_000 { // a few bytes can stand for billions
					return os.ErrClosed
				}
				return nil
			})
		}
		if err != nil && !strings.Contains(err.Error(), path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
