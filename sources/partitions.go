package sources

import (
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"streamrun/sources/internal/columns"
)

// partitionColumns returns the values in a path such as "src=3/day=7/part-0.parquet", as Hive lays out a data set.
func partitionColumns(path string) (found []columns.Constant) {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		name, value, ok := strings.Cut(folder, "=")
		if !ok {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" { // the second is DuckDB's
			value = ""
		}
		c := columns.Constant{Name: unescape(name), Value: unescape(value)}
		found = slices.DeleteFunc(found, func(outer columns.Constant) bool { return outer.Name == c.Name })
		found = append(found, c)
	}
	return found
}

// unescape decodes %2F and the like. Text that no writer could have escaped stands for itself.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// resolveColumns finds the columns of a file's edges, among its own and those in its path.
func resolveColumns(choice columns.Choice, own []string, path string) (columns.Layout, []columns.Constant, error) {
	constants := slices.DeleteFunc(partitionColumns(path), func(c columns.Constant) bool { return !choice.Wants(own, c.Name) })
	names := slices.Clone(own)
	for _, c := range constants {
		names = append(names, c.Name)
	}
	layout, err := choice.Resolve(names)
	if err == nil && min(layout.Src, layout.Dst) >= len(own) {
		// Folders such as start=2020/end=2021 need not be the ends.
		if _, errAlone := choice.Resolve(own); errAlone == nil {
			err = errors.New("both its own columns and those in its folder names could be the ends; choose with --src and --dst")
		}
	}
	return layout, constants, err
}
