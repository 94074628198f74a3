package sources

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/delta"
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
func tableAt(folder string) *managedTable {
	// A Delta table may keep the others' metadata too, for their readers.
	if delta.IsTable(folder) {
		return &managedTable{folder, deltaFormat}
	}
	if _, err := os.Stat(filepath.Join(folder, ".hoodie")); err == nil {
		return &managedTable{folder, "Hudi"}
	}
	entries, _ := os.ReadDir(filepath.Join(folder, "metadata")) // most folders have none
	if slices.ContainsFunc(entries, func(e os.DirEntry) bool { return icebergMetadata.MatchString(e.Name()) }) {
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
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	table := f.tableAround(filepath.Dir(absolute))
	if table == nil || tableAt(path) != nil {
		return nil
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() && isOutright && !f.entered[table.root] {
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
		table = tableAt(folder)
		if table == nil && filepath.Dir(folder) != folder {
			table = f.tableAround(filepath.Dir(folder))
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
	table, err := delta.Open(ctx, root, version)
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
