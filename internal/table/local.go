package table

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A localFile keeps the data in a file beside it, unnamed or else hidden, made at the first write.
// A destination that is a device or a pipe is written directly.
type localFile struct {
	name   string // as the user gave it
	target string // with links resolved
	direct bool
	mode   fs.FileMode // of the file being replaced, or 0
	file   *os.File
	hidden string // the name of file, if it has one
	// Of the bytes written, the disk has been told to store the first ones.
	written, storing int64
}

func newLocalFile(path string) (*localFile, error) {
	f := &localFile{name: path, target: path}
	switch info, err := os.Stat(path); {
	case err != nil: // creating the hidden file will tell if it matters
	case info.IsDir():
		return nil, fmt.Errorf("cannot write %s: it is a folder", path)
	case !info.Mode().IsRegular() || filepath.Dir(path) == "/dev":
		f.direct = true
		return f, nil
	default:
		f.mode = info.Mode().Perm()
		if f.target, err = filepath.EvalSymlinks(path); err != nil {
			return nil, f.explain(err)
		}
	}
	err := f.open()
	f.Discard()
	return f, err
}

func (f *localFile) open() (err error) {
	switch {
	case f.file != nil:
	case f.direct:
		f.file, err = os.OpenFile(f.target, os.O_WRONLY|os.O_APPEND, 0)
	default:
		mode := cmp.Or(f.mode, 0o666)
		f.file = createUnnamed(filepath.Dir(f.target), mode)
		if f.file == nil {
			f.file, err = os.OpenFile(f.hide(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		}
		if err == nil && f.mode != 0 {
			err = f.file.Chmod(f.mode)
		}
	}
	return f.explain(err)
}

func (f *localFile) hide() string {
	f.hidden = filepath.Join(filepath.Dir(f.target), ".streamrun-"+rand.Text()[:12]+".tmp")
	return f.hidden
}

// explain names the destination instead of the hidden file.
func (f *localFile) explain(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.name, err)
	}
	return nil
}

func (f *localFile) Write(p []byte) (int, error) {
	if err := f.open(); err != nil {
		return 0, err
	}
	n, err := f.file.Write(p)
	f.written += int64(n)
	const storeBytes = 4 << 20 // enough to keep a disk efficient
	if !f.direct && f.written-f.storing >= storeBytes {
		startStoring(f.file, f.storing, f.written)
		f.storing = f.written
	}
	return n, f.explain(err)
}

func (f *localFile) Flush() error {
	if err := f.open(); err != nil || f.direct {
		return err
	}
	return f.explain(f.file.Sync())
}

func (f *localFile) Commit() error {
	defer f.Discard()
	err := f.Flush()
	switch {
	case err != nil:
		return err
	case f.direct:
		return f.explain(f.file.Close())
	case f.hidden == "":
		// A new file needs no hidden name, which a kill just now would leave behind.
		if link(f.file, f.target) == nil {
			return nil
		}
		err = link(f.file, f.hide())
	}
	if err = cmp.Or(err, f.file.Close()); err == nil {
		err = os.Rename(f.hidden, f.target)
	}
	return f.explain(err)
}

func (f *localFile) Discard() {
	if f.file == nil {
		return
	}
	_ = f.file.Close() // the contents no longer matter
	if f.hidden != "" {
		_ = os.Remove(f.hidden)
	}
	f.file = nil
	f.hidden = ""
	f.written = 0
	f.storing = 0
}

func (f *localFile) isDirect() bool { return f.direct }
