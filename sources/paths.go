package sources

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const stdinName = "-"

// A finder lists the files and tables that addresses stand for.
type finder struct {
	// enclosing remembers for a folder the table that it lies in, if any.
	enclosing map[string]*managedTable
	// entered has the tables of which one file has been given by itself.
	entered map[string]bool
}

// A found is a file, or the root of a Delta table.
type found struct {
	path    string
	isTable bool
}

// expand lists what a path, folder or glob stands for, in order.
func (f *finder) expand(address string) ([]found, error) {
	if address == stdinName {
		return []found{{path: address}}, nil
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

	var all []found
	for _, match := range matches {
		// A wildcard passes over the same files as a folder does.
		if match != address && isAuxiliary(match) && !isAuxiliary(address) {
			continue
		}
		err := f.checkOutsideTables(match, match == address)
		if err == nil {
			all, err = appendFound(all, match)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s: it holds no files", address)
	}
	return all, nil
}

// appendFound adds path, or what lies below it. It follows links; the system
// ends a loop of them with an error.
func appendFound(all []found, path string) ([]found, error) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() {
		return append(all, found{path: path}), err
	}
	if table := tableAt(path); table != nil {
		return append(all, found{path, true}), table.checkSupported()
	}
	entries, err := os.ReadDir(path)
	for i := 0; i < len(entries) && err == nil; i++ {
		if name := entries[i].Name(); !isAuxiliary(name) {
			all, err = appendFound(all, filepath.Join(path, name))
		}
	}
	return all, err
}

// isAuxiliary recognises hidden files, and markers such as _SUCCESS. A folder such as _id=3 is a partition.
func isAuxiliary(path string) bool {
	name := filepath.Base(path)
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}
