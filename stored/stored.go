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

	"streamrun/internal/bulk"
	"streamrun/internal/table"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// newAccount counts what a file becomes, beside the program and a numbering. A memory of 0 allows all of the machine's.
func newAccount(what string, memory int64, vertices *stream.Vertices) *bulk.Account {
	// An engine without edges lends its budget, so that the program's own share is the same as in a run.
	const readers = 2 // of the file and of the questions about it
	engine := passes.New(nil, passes.Options{Memory: memory, Workers: readers, Vertices: vertices, KeepGC: true})
	return bulk.NewAccount(engine.Budget().Allow(what))
}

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
