package stored_test

import (
	"context"
	"path/filepath"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/labels"
	"streamrun/algorithms/mst"
	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stored"
)

func TestWhatIsReadCanBeWrittenAgain(t *testing.T) {
	dir, ctx := t.TempDir(), context.Background()
	graphtest.Property(t, func(t *rapid.T) {
		engine := passes.New(graphtest.Draw(t, 12), passes.Options{})
		path := filepath.Join(dir, "file"+rapid.SampledFrom([]string{".csv", ".tsv", ".jsonl", ".arrow", ".parquet"}).Draw(t, "format"))
		forest, err := mst.Find(ctx, engine)
		graphtest.Check(t, err)
		graphtest.Check(t, stored.WriteTrees(path, engine.Vertices(), forest, forest))
		trees, err := stored.ReadTrees(ctx, path, 0)
		graphtest.Check(t, err)
		if len(trees.Trees) != 2 || !reflect.DeepEqual(trees.Trees[1], forest) {
			t.Fatalf("got %v, want %v", trees.Trees[1], forest)
		}

		all, _, err := labels.Build(ctx, engine, labels.Options{})
		graphtest.Check(t, err)
		set := &stored.Labels{Vertices: engine.Vertices(), Labels: all}
		for range 2 {
			graphtest.Check(t, stored.WriteLabels(path, set.Vertices, set.Labels))
			set, err = stored.ReadLabels(ctx, path, 0)
			graphtest.Check(t, err)
		}
		if !reflect.DeepEqual(set.Labels, all) {
			t.Fatalf("got %v, want %v", set.Labels, all)
		}
	})
}
