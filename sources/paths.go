package sources

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"streamrun/internal/remote"
	"streamrun/sources/internal/input"
)

const stdinName = "-"

// A finder lists the files and tables that addresses stand for.
type finder struct {
	*input.Files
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
	_, err := f.Stat(address)
	scheme, _, hasScheme := strings.Cut(address, "://")
	switch {
	case err == nil:
	case !errors.Is(err, fs.ErrNotExist) || remote.Is(address) && !remote.IsS3(address):
		return nil, err
	case hasScheme && !remote.Is(address):
		return nil, fmt.Errorf("%s: addresses that start with %s:// are not supported", address, scheme)
	default:
		if matches, err = f.Glob(address); err != nil || len(matches) == 0 {
			return nil, cmp.Or(err, fmt.Errorf("%s: no such file or folder", address))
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
			all, err = f.appendFound(all, match)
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
func (f *finder) appendFound(all []found, path string) ([]found, error) {
	isDir, err := f.Stat(path)
	if err != nil || !isDir {
		return append(all, found{path: path}), err
	}
	if table := f.tableAt(path); table != nil {
		return append(all, found{path, true}), table.checkSupported()
	}
	names, err := f.ReadDir(path)
	for i := 0; i < len(names) && err == nil; i++ {
		if !isAuxiliary(names[i]) {
			all, err = f.appendFound(all, input.Join(path, names[i]))
		}
	}
	return all, err
}

// isAuxiliary recognises hidden files, and markers such as _SUCCESS. A folder such as _id=3 is a partition.
func isAuxiliary(path string) bool {
	name := filepath.Base(path)
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}
