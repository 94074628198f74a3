package sources_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/internal/graphtest/s3test"
	"streamrun/internal/table"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// encoded returns a table of random edges in a format. Its last column, which is of no use, takes over half the bytes.
func encoded(t *testing.T, ending string, edges int) []byte {
	path, random := filepath.Join(t.TempDir(), "edges"+ending), rand.New(rand.NewPCG(1, 1))
	d, err := table.Open(path, nil, false)
	graphtest.Check(t, err)
	rows, err := d.Begin(table.Schema{Columns: []table.Column{{Name: "src", Kind: table.Int}, {Name: "dst", Kind: table.Int}, {Name: "note", Kind: table.Text}}}, table.IDType{})
	for i := 0; i < edges && err == nil; i++ {
		rows.Int(random.Int64N(1000))
		rows.Int(random.Int64N(1000))
		rows.Text(fmt.Sprintf("x%x%x", random.Uint64(), random.Uint64()))
		err = rows.End()
	}
	graphtest.Check(t, cmp.Or(err, d.Flush(), d.Commit()))
	data, err := os.ReadFile(path)
	graphtest.Check(t, err)
	return data
}

func local(t *testing.T, data []byte) stream.Edges {
	return graphtest.Load(t, "-", sources.Options{Stdin: bytes.NewReader(data)})
}

// fetched reads the edges twice, as two passes would.
func fetched(t *testing.T, address string, options sources.Options) (stream.Edges, sources.Traffic) {
	t.Helper()
	g, err := sources.Open(t.Context(), []string{address}, options)
	graphtest.Check(t, err)
	defer g.Close()
	edges, err := graphtest.Read(g)
	graphtest.Check(t, err)
	engine := passes.New(g, passes.Options{Workers: 3})
	graphtest.Check(t, engine.Run(t.Context(), "again"))
	if engine.Edges() != int64(len(edges)) {
		t.Fatalf("%s has %d edges, and then %d", address, len(edges), engine.Edges())
	}
	return edges, g.Traffic()
}

func TestRemoteDataCrossesTheNetworkOnce(t *testing.T) {
	const edges = 300_000
	server, text := s3test.Start(t), encoded(t, ".csv", edges)
	want := local(t, text)
	type object struct {
		data  []byte
		share float64 // of the bytes, at most
	}
	objects := map[string]object{"arrow": {encoded(t, ".arrow", edges), 0.4}, "parquet": {encoded(t, ".parquet", edges), 0.4}}
	if !testing.Short() { // these are read front to back, as in the other tests
		var zipped bytes.Buffer
		zipper, _ := gzip.NewWriterLevel(&zipped, gzip.BestSpeed)
		_, err := zipper.Write(text)
		graphtest.Check(t, cmp.Or(err, zipper.Close()))
		objects["a b+c.csv"] = object{text, 1.01}
		objects["gz"] = object{zipped.Bytes(), 1.01}
		objects["arrows"] = object{encoded(t, ".arrows", edges), 1.01}
	}
	for name, c := range objects {
		address := server.Put(name, c.data)
		for passes, options := range map[float64]sources.Options{1: {}, 2: {Spool: sources.SpoolOff, ReadAhead: 2 << 20}} {
			got, traffic := fetched(t, address, options)
			if !slices.Equal(got, want) || float64(traffic.Bytes) > passes*c.share*float64(len(c.data)) {
				t.Errorf("%s: %d edges from %+v, of %d bytes", name, len(got), traffic, len(c.data))
			}
		}
	}
}

func TestPrefixesGlobsAndPages(t *testing.T) {
	server := s3test.Start(t)
	server.Tamper(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if query := r.URL.Query(); query.Has("list-type") && !query.Has("max-keys") {
			r.URL.RawQuery += "&max-keys=2"
		}
		next.ServeHTTP(w, r)
	})
	for key, text := range map[string]string{
		"edges/": "", "edges/_SUCCESS": "done", "edges/empty.csv": "", "edges/src=1/part 0.csv": "dst,year\n2,7\n", "edges/src=2/part 0.csv": "dst,year\n3,7\n",
		"edges/z.csv": "src,dst\n3,4\n", "edges-old/a.csv": "src,dst\n8,9\n", "ice/metadata/v1.metadata.json": "{}", "ice/data/a.csv": "1,2\n",
	} {
		server.Put(key, []byte(text))
	}
	for address, want := range map[string]string{
		"edges": "1>2:1 2>3:1 3>4:1", "edges/": "1>2:1 2>3:1 3>4:1", "edges/*/*.csv": "1>2:1 2>3:1", "edges/*.csv": "3>4:1", "edges-o": "8>9:1",
		"missing": "no such file or folder", "ice": "Iceberg", "ice/data/*": "Iceberg",
	} {
		edges, err := graphtest.TryLoad(s3test.Root+address, sources.Options{})
		if got := graphtest.Spell(edges); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q and %v, want %q", address, got, err, want)
		}
	}
}

func TestDeltaTablesInABucket(t *testing.T) {
	server, tables := s3test.Start(t), os.DirFS("../testdata/delta")
	graphtest.Check(t, fs.WalkDir(tables, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(tables, path)
		server.Put(path, data)
		return err
	}))
	for _, name := range []string{"deletions", "mapped-by-id", "several-parts", "sidecars"} {
		got, _ := fetched(t, s3test.Root+name, sources.Options{})
		if want := graphtest.Load(t, "../testdata/delta/"+name, sources.Options{}); len(got) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s has %d edges, want %d", name, len(got), len(want))
		}
	}
}

func TestUnreliableServers(t *testing.T) {
	server, data := s3test.Start(t), encoded(t, ".parquet", 50_000)
	want := local(t, encoded(t, ".csv", 50_000))
	var requests atomic.Int64
	every := func(nth int64, fault s3test.Tamper) s3test.Tamper {
		return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if requests.Add(1)%nth == 0 {
				fault(w, r, next)
			} else {
				next.ServeHTTP(w, r)
			}
		}
	}
	ignoreRange := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		r.Header.Del("Range")
		next.ServeHTTP(w, r)
	}
	for name, tamper := range map[string]s3test.Tamper{
		"throttled": every(3, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			http.Error(w, "<Error><Code>SlowDown</Code></Error>", http.StatusServiceUnavailable)
		}),
		"broken": every(2, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			whole := httptest.NewRecorder()
			next.ServeHTTP(whole, r)
			maps.Copy(w.Header(), whole.Header())
			w.WriteHeader(whole.Code)
			_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
			panic(http.ErrAbortHandler)
		}),
		"without ranges":          ignoreRange,
		"without ranges at times": every(2, ignoreRange),
	} {
		server.Tamper(tamper)
		for _, address := range []string{server.Put("edges", data), server.URL + "edges"} {
			if got, _ := fetched(t, address, sources.Options{ReadAhead: 1 << 20}); !slices.Equal(got, want) {
				t.Errorf("%s, %s: got %d other edges", name, address, len(got))
			}
		}
	}
}

func TestReplacedObjectIsAChangedInput(t *testing.T) {
	server := s3test.Start(t)
	for _, ending := range []string{".csv", ".arrow", ".parquet"} {
		original := encoded(t, ending, 100_000)
		for _, address := range []string{s3test.Root + "edges", server.URL + "edges?signature=not-for-logs"} {
			data := slices.Clone(original)
			server.Put("edges", data)
			g, err := sources.Open(t.Context(), []string{address}, sources.Options{})
			graphtest.Check(t, err)
			data[100]++
			server.Put("edges", data)
			_, err = graphtest.Read(g)
			if said := fmt.Sprint(err, g.Describe(), g.Files()); !strings.Contains(said, "the input changed") || strings.Contains(said, "not-for-logs") {
				t.Errorf("%s at %s: got %s", ending, address, said)
			}
			g.Close()
		}
	}
}
