// Command gonum is a peer of the benchmark: one undirected shortest-path run in
// gonum, from an Arrow file to a file of raw distances by vertex ID.
//
// Usage: gonum EDGES.arrow SOURCE OUT
package main

import (
	"encoding/binary"
	"log"
	"math"
	"os"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: gonum EDGES.arrow SOURCE OUT")
	}
	reader := must(ipc.NewFileReader(must(os.Open(os.Args[1]))))
	g, last := simple.NewWeightedUndirectedGraph(0, math.Inf(1)), int64(0)
	for i := range reader.NumRecords() {
		record := must(reader.Record(i))
		src, dst := record.Column(0).(*array.Int64), record.Column(1).(*array.Int64)
		for row, length := range record.Column(2).(*array.Float64).Float64Values() {
			u, v := src.Value(row), dst.Value(row)
			if known, _ := g.Weight(u, v); length < known {
				g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(u), T: simple.Node(v), W: length})
			}
			last = max(last, u, v)
		}
	}
	shortest := path.DijkstraFrom(simple.Node(must(strconv.ParseInt(os.Args[2], 10, 64))), g)
	var out []byte
	for v := range last + 1 {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(shortest.WeightTo(v)))
	}
	if err := os.WriteFile(os.Args[3], out, 0o600); err != nil {
		log.Fatal(err)
	}
}
