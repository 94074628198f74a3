package sources_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

// deltaTables has tables that Spark wrote, each beside what Spark reads from it.
const deltaTables = "../testdata/delta"

func sorted(edges stream.Edges) []string {
	return slices.Sorted(strings.FieldsSeq(graphtest.Spell(edges)))
}

func copyTable(t *testing.T, name string) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "table")
	graphtest.Check(t, os.CopyFS(root, os.DirFS(filepath.Join(deltaTables, name))))
	return root
}

func removeAll(t *testing.T, pattern string) {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	for _, path := range paths {
		graphtest.Check(t, os.Remove(path))
	}
}

func TestDeltaTablesReadAsSparkReadsThem(t *testing.T) {
	for name, redundant := range map[string][]string{
		"deletions": {"*[0-2].json", "*.checkpoint.*"}, "sidecars": {"*0[01].json", "*.checkpoint.*"},
		"several-parts": {"*0[01].json", "*.checkpoint.0000000001.*"}, "mapped-by-name": nil, "mapped-by-id": nil,
	} {
		want := sorted(graphtest.Load(t, filepath.Join(deltaTables, name+".csv"), sources.Options{}))
		// A checkpoint and the commits before it can each stand in for the other.
		for _, pattern := range append(redundant, "") {
			root := copyTable(t, name)
			if pattern != "" {
				removeAll(t, filepath.Join(root, "_delta_log", pattern))
			}
			if got, err := graphtest.TryLoad(root, sources.Options{}); err != nil || !slices.Equal(sorted(got), want) {
				t.Errorf("%s without %q: got %v, %v; want %v", name, pattern, sorted(got), err, want)
			}
		}
	}
}

func commit(t *testing.T, root string, version int, actions ...string) {
	t.Helper()
	graphtest.Check(t, os.MkdirAll(filepath.Join(root, "_delta_log"), 0o700))
	graphtest.Check(t, os.WriteFile(filepath.Join(root, "_delta_log", fmt.Sprintf("%020d.json", version)), []byte(strings.Join(actions, "\n")), 0o600))
}

func TestDeltaVersionIsPinned(t *testing.T) {
	root := copyTable(t, "deletions")
	g, err := sources.Open(t.Context(), []string{root}, sources.Options{Spool: sources.SpoolOff})
	graphtest.Check(t, err)
	want, err := graphtest.Read(g)
	graphtest.Check(t, err)
	if pins := g.Tables(); !slices.Equal(pins, []sources.TableVersion{{Table: root, Version: 4}}) {
		t.Fatalf("got %v", pins)
	}

	commit(t, root, 5, `{"protocol": {"minReaderVersion": 4}}`)
	again, err := graphtest.Read(g)
	expectEdges(t, again, err, graphtest.Spell(want))
	again, err = graphtest.TryLoad(root, sources.Options{Tables: g.Tables()})
	expectEdges(t, again, err, graphtest.Spell(want))
	shares, err := g.Shares(t.Context(), 1)
	graphtest.Check(t, err)
	_, err = shares[0].Read(t.Context(), sources.Options{}, func(share stream.Source) (err error) {
		again, err = graphtest.Read(share)
		return err
	})
	expectEdges(t, again, err, graphtest.Spell(want))

	if first := graphtest.Load(t, root, sources.Options{Tables: []sources.TableVersion{{Table: root, Version: 1}}}); len(first) != 60 {
		t.Errorf("version 1 has %d edges", len(first))
	}
}

// handMadeTable returns a table of one file, whose row i has the source i, with this deletion vector.
func handMadeTable(t *testing.T, rows int, deletionVector string) string {
	t.Helper()
	edges := make([]plainRow, rows)
	for i := range edges {
		edges[i] = plainRow{uint32(i), "a", 1}
	}
	content := parquetBytes[plainRow](t, edges)
	root := saveAll(t, map[string]string{"a file": string(content)})
	schema := `{"type":"struct","fields":[{"name":"src","type":"long"},{"name":"dst","type":"string"},{"name":"newer","type":"double"}]}`
	commit(t, root, 0, `{"protocol": {"minReaderVersion": 3, "readerFeatures": ["deletionVectors"]}}`,
		fmt.Sprintf(`{"metaData": {"format": {"provider": "parquet"}, "schemaString": %q}}`, schema),
		fmt.Sprintf(`{"add": {"path": "a%%20file", "size": %d, "deletionVector": %s}}`, len(content), deletionVector))
	return root
}

// inlineExample is from the protocol, which says that it deletes the rows 3, 4, 7, 11, 18 and 29.
const inlineExample = "wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L"

func inline(text string, cardinality int) string {
	return fmt.Sprintf(`{"storageType": "i", "pathOrInlineDv": %q, "sizeInBytes": %d, "cardinality": %d}`, text, len(text)/5*4, cardinality)
}

func TestInlineDeletionVector(t *testing.T) {
	var want []string
	for row := range 30 {
		if !slices.Contains([]int{3, 4, 7, 11, 18, 29}, row) {
			want = append(want, fmt.Sprint(row, ">a:1"))
		}
	}
	edges, err := graphtest.TryLoad(handMadeTable(t, 30, inline(inlineExample, 6)), sources.Options{})
	expectEdges(t, edges, err, strings.Join(want, " "))
}

func FuzzDeletionVector(f *testing.F) {
	f.Add(inlineExample, 6)
	f.Fuzz(func(t *testing.T, text string, cardinality int) {
		edges, err := graphtest.TryLoad(handMadeTable(t, 30, inline(text, cardinality)), sources.Options{})
		if err == nil && len(edges) != 30-cardinality {
			t.Errorf("%d edges are left", len(edges))
		}
	})
}

func TestFaultsOfDeltaTables(t *testing.T) {
	within := func(pattern string, change func(path string)) string {
		root := copyTable(t, "deletions")
		paths, _ := filepath.Glob(filepath.Join(root, pattern))
		for _, path := range paths {
			change(path)
		}
		return root
	}
	remove := func(path string) { graphtest.Check(t, os.Remove(path)) }
	write := func(content string) func(string) {
		return func(path string) { graphtest.Check(t, os.WriteFile(path, []byte(content), 0o600)) }
	}
	flip := func(path string) {
		content, _ := os.ReadFile(path)
		content[len(content)-6] ^= 1
		write(string(content))(path)
	}
	for want, address := range map[string]string{
		`the reader feature "catalogManaged"`: within("_delta_log/*4.json", write(`{"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}`)),
		"action 2 is truncated or damaged":    within("_delta_log/*4.json", write(`{"commitInfo": {}}`+"\n"+`{"add": {"pa`)),
		"s3://bucket/f, which is not a local": within("_delta_log/*4.json", write(`{"add": {"path": "s3://bucket/f"}}`)),
		"its log lacks version 3":             within("_delta_log/*3.*", remove),
		"its log has no commit":               within("_delta_log/*", func(path string) { _ = os.RemoveAll(path) }),
		".parquet: no such file":              within("src=1/*", remove),
		"bytes, and the log says":             within("src=1/*", write("PAR1")),
		".bin: it is truncated or damaged":    within("*.bin", flip),
		"a row beyond the file's 20":          handMadeTable(t, 20, inline(inlineExample, 6)),
		"it lists 6 rows, and the log says 5": handMadeTable(t, 30, inline(inlineExample, 5)),
		"give the table's folder":             filepath.Join(deltaTables, "deletions", "src=1"),
		"lies within a Delta Lake table":      filepath.Join(deltaTables, "sidecars", "*.parquet"),
		"Apache Iceberg table":                saveAll(t, map[string]string{"t/metadata/v1.metadata.json": "{}", "t/data/f": "1 2"}),
		"is an Apache Iceberg":                saveAll(t, map[string]string{"metadata/00001-0a-b1.gz.metadata.json": "", "data/f": "1 2"}) + "/data",
		"Apache Hudi table":                   saveAll(t, map[string]string{".hoodie/hoodie.properties": "", "f": "1 2"}),
	} {
		edges, err := graphtest.TryLoad(address, sources.Options{})
		expectEdges(t, edges, err, want)
	}

	edges, err := graphtest.TryLoad(handMadeTable(t, 30, "null"), sources.Options{Weight: "newer"})
	expectEdges(t, edges, err, `a file: row 1, column "newer": the value is missing`)
	files, _ := filepath.Glob(filepath.Join(deltaTables, "sidecars", "*.parquet")) // as a shell would
	_, err = sources.Open(t.Context(), files, sources.Options{})
	expectEdges(t, nil, err, "give the table's folder")
}
