package sources

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"streamrun/internal/remote"
	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/delta"
	"streamrun/sources/internal/input"
)

// A TableVersion says which version of a Delta table was read.
type TableVersion struct {
	Table   string `json:"table"`
	Version int64  `json:"version"`
}

// A managedTable is a folder in which a log decides which files and rows count.
type managedTable struct{ root, format string }

const deltaFormat = "Delta Lake"

var icebergMetadata = regexp.MustCompile(`^v?\d+(-[0-9a-f-]+)?(\.gz)?\.metadata\.json(\.gz)?$`)

// tableAt returns the table whose root is the folder, or nil.
func (f *finder) tableAt(folder string) *managedTable {
	// A Delta table may keep the others' metadata too, for their readers.
	if delta.IsTable(f.Files, folder) {
		return &managedTable{folder, deltaFormat}
	}
	if f.IsDir(input.Join(folder, ".hoodie")) {
		return &managedTable{folder, "Hudi"}
	}
	entries, _ := f.ReadDir(input.Join(folder, "metadata")) // most folders have none
	if slices.ContainsFunc(entries, icebergMetadata.MatchString) {
		return &managedTable{folder, "Iceberg"}
	}
	return nil
}

func (t *managedTable) checkSupported() error {
	if t.format == deltaFormat {
		return nil
	}
	return fmt.Errorf("%s is an Apache %s table, which is not supported, and its files may hold deleted rows; export it to Parquet or Delta Lake", t.root, t.format)
}

// checkOutsideTables refuses to take a table's files for the table. One file that is given outright stands for itself.
func (f *finder) checkOutsideTables(path string, isOutright bool) error {
	isDir, err := f.Stat(path)
	if err != nil {
		return err
	}
	absolute := strings.TrimSuffix(path, "/")
	switch {
	case !remote.Is(path):
		if absolute, err = filepath.Abs(path); err != nil {
			return err
		}
	case isOutright && !isDir: // looking around it would take more requests than reading it
		return nil
	}
	table := f.tableAround(input.Dir(absolute))
	if table == nil || isDir && f.tableAt(path) != nil {
		return nil
	}
	if !isDir && isOutright && !f.entered[table.root] {
		f.entered[table.root] = true
		return nil
	}
	if err := table.checkSupported(); err != nil {
		return err
	}
	return fmt.Errorf("%s lies within a %s table, whose files may hold deleted rows; give the table's folder, %s", path, table.format, table.root)
}

func (f *finder) tableAround(folder string) *managedTable {
	table, known := f.enclosing[folder]
	if !known {
		table = f.tableAt(folder)
		if table == nil && input.Dir(folder) != folder {
			table = f.tableAround(input.Dir(folder))
		}
		f.enclosing[folder] = table
	}
	return table
}

func (g *Graph) addTable(ctx context.Context, root string) error {
	version := int64(delta.Latest)
	for _, pin := range g.options.Tables {
		if pin.Table == root {
			version = pin.Version
		}
	}
	table, err := delta.Open(ctx, g.options.files, root, version)
	if err != nil {
		return err
	}
	layout, err := g.options.columns().Flat().Resolve(columnar.Names(table.Columns()))
	if err != nil {
		return fmt.Errorf("%s: %w", root, err)
	}
	rows, err := columnar.Records(root, table, layout)
	if err != nil {
		return err
	}
	g.files = append(g.files, table.Files()...)
	g.parts = append(g.parts, &part{
		records: rows, layout: &layout, rules: g.rules, cost: slow, address: root, name: root, table: &TableVersion{root, table.Version},
		describe: func() string { return fmt.Sprintf("%s, version %d: %s", deltaFormat, table.Version, layout) },
	})
	return nil
}

// Tables says which version was read of each Delta table.
func (g *Graph) Tables() (versions []TableVersion) {
	for _, p := range g.parts {
		if p.table != nil {
			versions = append(versions, *p.table)
		}
	}
	return versions
}
