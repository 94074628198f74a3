// Package delta reads one version of a Delta Lake table.
//
// The table's log says which Parquet files belong to that version, which of their rows are
// deleted, and what their partition columns hold. Other files in the folder are not part of it.
package delta

import (
	"context"
	"fmt"
	"sync"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/parquet"
)

// Latest stands for the newest version.
const Latest = -1

const logFolder = "_delta_log"

// IsTable reports whether a folder is the root of a table.
func IsTable(files *input.Files, folder string) bool {
	return files.IsDir(input.Join(folder, logFolder))
}

// A Table is one version of a table.
type Table struct {
	Version int64

	tree   *input.Files
	root   string
	schema *schema
	files  []*dataFile

	// Only the last deletion vector stays in memory, for its file's further row groups.
	mu          sync.Mutex
	lastFile    *dataFile
	lastDeleted rowSet
}

// Open replays the log up to a version.
func Open(ctx context.Context, tree *input.Files, root string, version int64) (*Table, error) {
	t := &Table{tree: tree, root: root}
	if err := t.load(ctx, version); err != nil {
		return nil, fmt.Errorf("the Delta table %s: %w", root, err)
	}
	return t, nil
}

func (t *Table) load(ctx context.Context, version int64) error {
	log, err := findSegment(t.tree, input.Join(t.root, logFolder), version)
	if err != nil {
		return err
	}
	t.Version = log.version
	s := &state{tree: t.tree, root: t.root, files: map[fileKey]*dataFile{}}
	if err := s.replay(ctx, log); err != nil {
		return err
	}
	if err := s.protocol.check(); err != nil {
		return err
	}
	if t.schema, err = parseSchema(s.metadata, s.protocol); err != nil {
		return err
	}
	t.files, err = s.liveFiles()
	return err
}

// Files returns the paths of the data files.
func (t *Table) Files() (paths []string) {
	for _, f := range t.files {
		paths = append(paths, f.local)
	}
	return paths
}

// Columns implements [columnar.Table].
func (t *Table) Columns() (all []columnar.Column) {
	for _, c := range t.schema.columns {
		all = append(all, c.Column)
	}
	return all
}

// Parts implements [columnar.Table].
func (t *Table) Parts(chosen []int) (all []columnar.Part, err error) {
	paths := t.Files()
	for i, f := range t.files {
		t.tree.OpenAhead(paths[i:])
		parts, err := t.partsOf(f, chosen)
		if err != nil {
			return nil, fmt.Errorf("version %d of the Delta table %s: %w", t.Version, t.root, err)
		}
		all = append(all, parts...)
	}
	return all, nil
}

func (t *Table) partsOf(f *dataFile, chosen []int) ([]columnar.Part, error) {
	in, _, err := t.tree.Open(f.local)
	if err != nil {
		return nil, err
	}
	if in.Size() != f.Size {
		return nil, fmt.Errorf("%s has %d bytes, and the log says %d", f.local, in.Size(), f.Size)
	}
	stored, err := parquet.Open(in)
	if err != nil {
		return nil, err
	}
	view, all := &columnar.View{Stored: stored}, make([]int, len(chosen))
	for i, index := range chosen {
		field, err := t.schema.locate(&t.schema.columns[index], stored, f.PartitionValues)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.local, err)
		}
		view.Fields = append(view.Fields, field)
		all[i] = i
	}
	parts, err := view.Parts(all)
	if f.DeletionVector != nil {
		for i, part := range parts {
			parts[i] = t.withoutDeleted(f, stored.Rows(), part)
		}
	}
	return parts, err
}

func (t *Table) withoutDeleted(f *dataFile, rows int64, part columnar.Part) columnar.Part {
	return func(ctx context.Context, visit func(*columnar.Window) error) error {
		deleted, err := t.deletedRows(f, rows)
		if err != nil {
			return fmt.Errorf("%s: its deletion vector: %w", f.local, err)
		}
		return part(ctx, columnar.Without(deleted.contains, visit))
	}
}

func (t *Table) deletedRows(f *dataFile, rows int64) (rowSet, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lastFile != f {
		deleted, err := f.DeletionVector.load(t.tree, t.root, rows)
		if err != nil {
			return nil, err
		}
		t.lastFile = f
		t.lastDeleted = deleted
	}
	return t.lastDeleted, nil
}
