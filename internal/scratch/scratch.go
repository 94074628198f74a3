// Package scratch makes temporary files that do not outlive the process.
package scratch

import "os"

// A File is a temporary file. Where the system allows, it has no name from the
// start, so that not even a kill leaves it behind.
type File struct {
	*os.File
	named bool
}

// Create makes a file in dir, or in the system's temporary folder if dir is "".
func Create(dir string) (*File, error) {
	f, err := os.CreateTemp(dir, "streamrun-*.spool")
	if err != nil {
		return nil, err
	}
	return &File{File: f, named: os.Remove(f.Name()) != nil}, nil
}

// Discard closes the file and frees its space.
func (f *File) Discard() {
	_ = f.Close() // the contents no longer matter
	if f.named {
		_ = os.Remove(f.Name())
	}
}
