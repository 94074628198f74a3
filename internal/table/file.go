package table

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"streamrun/internal/remote"
	"streamrun/internal/scratch"
)

// A File replaces its destination in one step, when it is committed.
type File interface {
	io.Writer
	// Flush stores what was written, after which Commit needs no more space.
	Flush() error
	// Commit makes what was written the destination's content.
	Commit() error
	// Discard drops what was written and not committed. The file can be used again.
	Discard()
	// isDirect reports a device or a pipe, from which nothing can be taken back.
	isDirect() bool
}

// NewFile checks that a path or an object in a bucket can be written, without changing it.
func NewFile(path string) (File, error) {
	if !remote.Is(path) {
		return newLocalFile(path)
	}
	f := &remoteFile{name: remote.Redact(path)}
	upload, err := remote.NewUpload(path)
	f.upload = upload
	return f, f.explain(err)
}

// A remoteFile gathers the data in the temporary folder.
type remoteFile struct {
	name   string
	upload *remote.Upload
	data   *scratch.File
	size   int64
}

func (f *remoteFile) explain(err error) error {
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.name, err)
	}
	return nil
}

func (f *remoteFile) Write(p []byte) (n int, err error) {
	if f.data == nil {
		if f.data, err = scratch.Create(""); err != nil {
			return 0, f.explain(err)
		}
	}
	n, err = f.data.Write(p)
	f.size += int64(n)
	return n, f.explain(err)
}

func (f *remoteFile) Flush() error {
	if _, err := f.Write(nil); err != nil {
		return err
	}
	return f.explain(f.upload.Send(io.NewSectionReader(f.data, 0, f.size)))
}

func (f *remoteFile) Commit() error {
	defer f.Discard()
	if err := f.Flush(); err != nil {
		return err
	}
	return f.explain(f.upload.Commit())
}

func (f *remoteFile) Discard() {
	f.upload.Discard()
	if f.data != nil {
		f.data.Discard()
	}
	f.data = nil
	f.size = 0
}

func (*remoteFile) isDirect() bool { return false }

// SameFile reports whether two paths name one regular file, present or future.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && absA == absB
}
