package sources_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

func save(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edges")
	graphtest.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

func gzipped(t *testing.T, content []byte) []byte {
	t.Helper()
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, err := w.Write(content)
	graphtest.Check(t, err)
	graphtest.Check(t, w.Close())
	return compressed.Bytes()
}

// eachWayIn reads content as a file, as a compressed file and from a pipe.
func eachWayIn(t *testing.T, content []byte, options sources.Options, check func(stream.Edges, error)) {
	t.Helper()
	check(graphtest.TryLoad(save(t, content), options))
	check(graphtest.TryLoad(save(t, gzipped(t, content)), options))
	options.Stdin = bytes.NewReader(content)
	check(graphtest.TryLoad("-", options))
}

// expectEdges wants the edges as they are spelled, or else a part of the error.
func expectEdges(t *testing.T, edges stream.Edges, err error, want string) {
	t.Helper()
	if err == nil && graphtest.Spell(edges) != want || err != nil && (want == "" || !strings.Contains(err.Error(), want)) {
		t.Errorf("got %.200s, %v; want %s", graphtest.Spell(edges), err, want)
	}
}

// saveAll returns a folder with files of these names and contents.
func saveAll(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		graphtest.Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		graphtest.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func TestFolderNamesAreColumns(t *testing.T) {
	numbers := string(arrowBytes(t, true, nil, record(t, arrowColumn{"dst", int64s, `[2]`}, arrowColumn{"year", int64s, `[1999]`})))
	names := string(arrowBytes(t, true, nil, record(t, arrowColumn{"dst", arrow.BinaryTypes.String, `["b"]`})))
	for _, c := range []struct {
		path, content string
		options       sources.Options
		want          string
	}{
		{"src=1/day=3/f", numbers, sources.Options{}, "1>2:1"},
		{"weight=1.5E1/src=9007199254740993.00/f", numbers, sources.Options{}, "9007199254740993>2:15"},
		{"src=1.0/f", names, sources.Options{}, "1.0>b:1"},
		{"src=a%2Fb%20c/f", names, sources.Options{}, "a/b c>b:1"},
		{"_id=4/f", numbers, sources.Options{Src: "_id", Weight: "year"}, "4>2:1999"},
		{"src=1/dst=5/f", "weight\n2.5\n3\n", sources.Options{Header: new(true)}, "1>5:2.5 1>5:3"},
		{"src=1/w=3/f", "dst,year\n2,1999\n", sources.Options{}, "1>2:3"},
		{"src=1/f", `{"dst": 2, "cost": 4}`, sources.Options{}, "1>2:4"},
		{"source=web/f", "src,dst\n1,2\n", sources.Options{}, "1>2:1"},
		{"v=2/f", "1 2 3\n", sources.Options{}, "1>2:3"},

		{"src=__HIVE_DEFAULT_PARTITION__/f", numbers, sources.Options{}, `row 1, column "src": the value is missing`},
		{"src=1/weight=far/f", numbers, sources.Options{}, "a length must be a number"},
		{"src=1/f", "2,1999\n", sources.Options{}, "no column for --dst"},
		{"start=2020/end=2021/f", "a,b\n1,2\n", sources.Options{}, "choose with --src and --dst"},
	} {
		edges, err := graphtest.TryLoad(saveAll(t, map[string]string{c.path: c.content}), c.options)
		expectEdges(t, edges, err, c.want)
	}
}

func TestFoldersAndGlobs(t *testing.T) {
	dir := saveAll(t, map[string]string{
		"a.txt": "1 2\n", "b.csv": "to,from\n4,3\n", "day=2/c.txt": "5 6\n", "empty.txt": "", "_SUCCESS": "?", ".a.crc": "\x00",
	})
	for address, want := range map[string]string{
		"": "1>2:1 3>4:1 5>6:1", "*": "1>2:1 3>4:1 5>6:1", "*.txt": "1>2:1", "*.none": "no such file", "empty.txt": "is empty",
	} {
		if edges, err := graphtest.TryLoad(filepath.Join(dir, address), sources.Options{}); graphtest.Spell(edges) != want && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, %v", address, edges, err)
		}
	}
}

func TestReplacedFileStopsTheRun(t *testing.T) {
	path := save(t, []byte("1 2\n"))
	g, err := sources.Open(t.Context(), []string{path}, sources.Options{})
	graphtest.Check(t, err)
	engine := passes.New(g, passes.Options{})
	graphtest.Check(t, engine.Run(t.Context(), "first"))
	graphtest.Check(t, os.WriteFile(path, []byte("1 2\n2 3\n"), 0o600))
	if err := engine.Run(t.Context(), "second"); !strings.Contains(fmt.Sprint(err), path+": the input changed") {
		t.Errorf("got %v", err)
	}
}

func TestSpoolReplaysAPipe(t *testing.T) {
	var text []byte
	for i := range 100_000 {
		format := []string{"%d %d 2\n", "-%d 9%d000000000 0.1\n", "v%d %d 0.5\n"}[i/40_000]
		text = fmt.Appendf(text, format, i+1, i)
	}
	dir := t.TempDir()
	g, err := sources.Open(t.Context(), []string{"-"}, sources.Options{Stdin: bytes.NewReader(text), Spool: dir})
	graphtest.Check(t, err)
	defer g.Close()
	engine := passes.New(g, passes.Options{})
	graphtest.Check(t, engine.Run(t.Context(), "first"))
	graphtest.Check(t, engine.Run(t.Context(), "second"))
	replayed, err := graphtest.Read(g)
	if err != nil || !slices.Equal(replayed, graphtest.Load(t, save(t, text), sources.Options{})) || g.SpoolBytes() == 0 {
		t.Errorf("replayed %d edges from %d bytes, %v", len(replayed), g.SpoolBytes(), err)
	}
}

func TestPipeWithoutSpoolRefusesASecondPass(t *testing.T) {
	g, err := sources.Open(t.Context(), []string{"-"}, sources.Options{Stdin: strings.NewReader("1 2\n"), Spool: sources.SpoolOff})
	graphtest.Check(t, err)
	_, err = graphtest.Read(g)
	graphtest.Check(t, err)
	if _, err := graphtest.Read(g); !strings.Contains(fmt.Sprint(err), "only once") {
		t.Errorf("got %v", err)
	}
}

func TestPublicGraphsHaveTheirPublishedSizes(t *testing.T) {
	for name, want := range map[string][2]int{
		"roads/rome99.gr": {3353, 8870}, "roads/bremen_dist.gr": {40461, 86475}, "networks/bio-CE-GN.edges": {2220, 53683},
		"networks/facebook_combined.txt": {4039, 88234}, "networks/wiki-Vote.txt.gz": {7115, 103689},
		"networks/flights-airport.csv": {305, 5366}, "networks/USAir97.mtx": {332, 2126},
		"columnar/rti-remedy-edges.parquet": {38730, 123520}, "pmed/pmed1.txt": {100, 200}, "pmed/pmed20.txt": {400, 3200},
	} {
		g, err := sources.Open(t.Context(), []string{graphtest.Dataset(t, name)}, sources.Options{})
		graphtest.Check(t, err)
		engine := passes.New(g, passes.Options{})
		graphtest.Check(t, engine.Run(t.Context(), "count"))
		if got := [2]int{engine.Vertices().Len(), int(engine.Edges())}; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
		g.Close()
	}
}
