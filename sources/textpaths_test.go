package sources_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

var (
	// The ends are u and v, the length is w, the operation is o, and x and y are unused.
	rowShapes = []string{
		"u,v", "u,v,w", "v,u,w", "x,u,v,w", "x,y,v,u", "u,x,y,v,w", "u,v,x,w", "u,v,w,x,y", "w,u,v",
		"o,u,v,w", "x,o,v,u", "u,v,w,x,o", "u,o,v,w",
	}
	delimiters = ",\t ;"
)

// expectSameOnBothPaths reads a row as it is, and after a blank, which keeps it from the fast path.
func expectSameOnBothPaths(t *testing.T, header string, delimiter byte, row string) {
	t.Helper()
	above := header + "\n" + strings.Repeat(strings.NewReplacer("u", "1", "v", "2", "w", "3", "x", "a", "y", "b", "o", "c").Replace(header)+"\n", 2)
	above = strings.ReplaceAll(above, ",", string(delimiter))
	load := func(row string) (stream.Edges, error) {
		options := sources.Options{Stdin: strings.NewReader(above + row + "\n"), Spool: sources.SpoolOff, Delimiter: delimiter, Src: "u", Dst: "v"}
		if strings.Contains(header, "o") {
			options.Op = "o"
			options.Spool = sources.SpoolAuto
		}
		return graphtest.TryLoad("-", options)
	}
	fast, errFast := load(row)
	general, errGeneral := load(" " + row)
	if (errFast == nil) != (errGeneral == nil) || errFast == nil && !slices.Equal(fast, general) {
		t.Fatalf("%q under %q is %v, %v on the fast path, and %v, %v on the other", row, header, fast, errFast, general, errGeneral)
	}
}

func TestFastPathReadsAsTheGeneralParser(t *testing.T) {
	odd := []string{"", " ", "007", "-1", "2.5", "1e-07", "1e", "0.30000000000000004", "a b", "a,b", "#", "//", "é", "\r", "\t", `"`, `"a,b"`, `"a""b"`, `a"b`, "\"a\nb\""}
	operations := []string{"c", "d", "u", "DELETE", "-", `"d"`, `"add"`, `" d"`, "d ", "d\r", "\"d\"\r"}
	random := rand.New(rand.NewPCG(1, 1))
	rows := 3000
	if testing.Short() { // a file of a few rows has one reader, so there is little for the race detector
		rows = 300
	}
	for range rows {
		header, delimiter := rowShapes[random.IntN(len(rowShapes))], delimiters[random.IntN(len(delimiters))]
		cells := []string{"11", "22", "33", "44", "55", "66"}[:strings.Count(header, ",")+1]
		if column := slices.Index(strings.Split(header, ","), "o"); column >= 0 {
			// These are the ends of the rows above, so that a removal shows.
			copy(cells, strings.Split(strings.NewReplacer("u", "1", "v", "2", "w", "4").Replace(header), ","))
			cells[column] = operations[random.IntN(len(operations))]
		}
		for range random.IntN(3) {
			cells[random.IntN(len(cells))] = odd[random.IntN(len(odd))]
		}
		if random.IntN(10) == 0 {
			cells = append(cells, "66")[random.IntN(3):]
		}
		expectSameOnBothPaths(t, header, delimiter, strings.Join(cells, string(delimiter)))
	}
}

func FuzzFastPath(f *testing.F) {
	f.Add(uint8(1), uint8(0), "1,2,3.5")
	f.Add(uint8(3), uint8(2), `"a b" 1 2 3e-2`)
	f.Add(uint8(9), uint8(0), "d,1,2,3")
	f.Add(uint8(11), uint8(1), "1\t2\t4\ta\t\"u\"\r")
	f.Fuzz(func(t *testing.T, shape, delimiter uint8, row string) {
		if !strings.HasPrefix(row, "\ufeff") { // a byte order mark counts only at a line's start
			expectSameOnBothPaths(t, rowShapes[int(shape)%len(rowShapes)], delimiters[int(delimiter)%len(delimiters)], row)
		}
	})
}
