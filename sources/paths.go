package sources

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"streamrun/sources/internal/columns"
)

const stdinName = "-"

// expand lists the files that a path, folder or glob stands for, in order.
func expand(address string) ([]string, error) {
	if address == stdinName {
		return []string{address}, nil
	}
	matches := []string{address}
	if _, err := os.Stat(address); errors.Is(err, fs.ErrNotExist) {
		if scheme, _, ok := strings.Cut(address, "://"); ok {
			return nil, fmt.Errorf("%s: addresses that start with %s:// are not supported", address, scheme)
		}
		if matches, err = filepath.Glob(address); err != nil || len(matches) == 0 {
			return nil, fmt.Errorf("%s: no such file or folder", address)
		}
	}

	var files []string
	for _, match := range matches {
		// A wildcard passes over the same files as a folder does.
		if match != address && isAuxiliary(match) && !isAuxiliary(address) {
			continue
		}
		var err error
		if files, err = appendFiles(files, match); err != nil {
			return nil, err
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: it holds no files", address)
	}
	return files, nil
}

// appendFiles adds path, or the files below it. It follows links; the system
// ends a loop of them with an error.
func appendFiles(files []string, path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() {
		return append(files, path), err
	}
	entries, err := os.ReadDir(path)
	for i := 0; i < len(entries) && err == nil; i++ {
		if name := entries[i].Name(); !isAuxiliary(name) {
			files, err = appendFiles(files, filepath.Join(path, name))
		}
	}
	return files, err
}

// isAuxiliary recognises hidden files, and markers such as _SUCCESS.
func isAuxiliary(path string) bool {
	name := filepath.Base(path)
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_")
}

// partitionedLength returns the name of a length column that a data set was
// partitioned by, as in "weight=3/part-0.parquet", or "".
func partitionedLength(path string) string {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		if name, _, ok := strings.Cut(folder, "="); ok && columns.IsWeight(name) {
			return name
		}
	}
	return ""
}
