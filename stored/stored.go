// Package stored reads and writes what streamrun keeps on disk: tree files, label files and checkpoints.
//
// These are the command's own formats, so each can take up the other's work. A file's name
// chooses how it is written: .csv, .tsv, .jsonl, .arrow or .parquet. It appears whole or not at all.
package stored

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"streamrun/internal/table"
	"streamrun/sources"
)

const (
	// programBytes is the memory of the program that reads a file.
	programBytes = 30 << 20
	// rowsPerLook is how many rows are read between two looks at the memory: a few pages' worth.
	rowsPerLook = 1 << 10
)

// openTable takes two columns by which the header is known. Text files have no place for the
// version, so a later version must differ in its header.
func openTable(path string, schema table.Schema, first, second string) (*sources.Table, error) {
	t, err := sources.OpenTable(path, sources.Options{Src: first, Dst: second})
	if err != nil {
		return nil, err
	}
	if version, err := strconv.Atoi(t.Metadata(table.VersionKey)); err == nil && version > schema.Version {
		return nil, fmt.Errorf("%s: its format version is %d, and this streamrun reads up to %d; upgrade streamrun", path, version, schema.Version)
	}
	return t, nil
}

func writeFile(path string, fill func(*table.Destination) error) error {
	if cmp.Or(path, "-") == "-" {
		return errors.New("a file name is needed")
	}
	d, err := table.Open(path, nil, false)
	if err != nil {
		return err
	}
	defer d.Discard()
	if err := fill(d); err != nil {
		return err
	}
	if err := d.Flush(); err != nil {
		return err
	}
	return d.Commit()
}
