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

func TestFoldersAndGlobs(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"a.txt": "1 2\n", "b.csv": "to,from\n4,3\n", "day=2/c.txt": "5 6\n", "empty.txt": "", "_SUCCESS": "?", ".a.crc": "\x00",
	} {
		graphtest.Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		graphtest.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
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
