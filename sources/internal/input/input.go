// Package input opens files, pipes and remote objects, and undoes their compression.
//
// A file is open only while it is being read, so that a graph may have more
// files than the process has descriptors.
package input

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"streamrun/internal/remote"
)

// HeadSize is how much of an input is looked at to tell its format.
const HeadSize = 256 << 10

// An Input is a file, a pipe or a remote object.
type Input struct {
	Name string
	// Compression is "gzip", "zstd", "bzip2" or "".
	Compression string

	// At most one of these is set.
	info   os.FileInfo
	object *remote.Object
	pipe   *bufio.Reader // decompressed; nil once taken

	// whole, if set, is the plan for [Input.Read].
	whole *Plan
}

func openLocal(path string) (in *Input, head []byte, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		return Pipe(path, f)
	}
	defer f.Close()
	if err != nil {
		return nil, nil, err
	}
	in = &Input{Name: path, info: info}
	_, head, err = in.peek(f, int(min(info.Size()+1, HeadSize)))
	return in, head, err
}

// Pipe is [Files.Open] for a reader that can be read only once.
func Pipe(name string, r io.Reader) (in *Input, head []byte, err error) {
	in = &Input{Name: name}
	in.pipe, head, err = in.peek(r, HeadSize)
	return in, bytes.Clone(head), err
}

func (in *Input) peek(r io.Reader, size int) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReaderSize(r, size)
	magic, err := buffered.Peek(10)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	in.Compression = compressionOf(magic)
	if in.Compression != "" {
		plain, err := in.decompress(buffered)
		if err != nil {
			return nil, nil, err
		}
		buffered = bufio.NewReaderSize(plain, HeadSize)
	}
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	return buffered, head, nil
}

func compressionOf(magic []byte) string {
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")):
		return "zstd"
	case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1AY&SY")):
		return "bzip2"
	}
	return ""
}

func (in *Input) decompress(r io.Reader) (plain io.Reader, err error) {
	switch in.Compression {
	case "gzip":
		plain, err = gzip.NewReader(r)
	case "zstd": // without concurrency it starts no goroutine, and needs no Close
		plain, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27))
	case "bzip2":
		plain = bzip2.NewReader(r)
	default:
		return r, nil
	}
	if err != nil {
		return nil, fmt.Errorf("%s: damaged %s data: %w", in.Name, in.Compression, err)
	}
	return explained{plain, in.Compression}, nil
}

// explained says that a read error came from decompression.
type explained struct {
	io.Reader
	compression string
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("truncated or damaged %s data: %s", e.compression, err.Error())
	}
	return n, err
}

// OneShot reports whether the input can be read only once.
func (in *Input) OneShot() bool { return in.info == nil && in.object == nil }

// IsRemote reports whether each read that was not planned costs a request.
func (in *Input) IsRemote() bool { return in.object != nil }

// Seekable reports whether [Input.With] gives the plain contents.
func (in *Input) Seekable() bool { return !in.OneShot() && in.Compression == "" }

// Size returns the size of a file as stored, or 0 for a pipe.
func (in *Input) Size() int64 {
	switch {
	case in.OneShot():
		return 0
	case in.IsRemote():
		return in.object.Size()
	}
	return in.info.Size()
}

// A file is an input's bytes as stored, for one goroutine.
type file interface {
	io.ReaderAt
	io.Closer
}

// A Range is the bytes from Start up to End.
type Range = remote.Range

// A Plan is what one split will read of an input.
type Plan struct {
	in     *Input
	remote *remote.Plan
}

// Plan announces ranges that will be read side by side, each from front to back, so that a remote
// input can fetch them ahead. Make each split's plan once, in the order of the splits.
func (in *Input) Plan(ranges ...Range) *Plan {
	p := &Plan{in: in}
	if in.IsRemote() {
		p.remote = in.object.Plan(ranges)
	}
	return p
}

// PlanWhole is [Input.Plan] for the split that calls [Input.Read].
func (in *Input) PlanWhole() {
	if in.whole == nil {
		in.whole = in.Plan(Range{Start: 0, End: in.Size()})
	}
}

// With passes all of the input to use, which may also read outside the plan.
func (p *Plan) With(use func(*io.SectionReader) error) error {
	if p.remote == nil {
		return p.in.With(use)
	}
	return p.in.pass(p.remote.Reader(), use)
}

// With passes the input's bytes as stored to use.
func (in *Input) With(use func(*io.SectionReader) error) error {
	f, err := in.open()
	if err != nil {
		return err
	}
	return in.pass(f, use)
}

// pass puts the cause before what a format makes of a failed read, which is to call the data damaged.
func (in *Input) pass(f file, use func(*io.SectionReader) error) error {
	defer func() { _ = f.Close() }() // it was only read
	err := use(io.NewSectionReader(f, 0, in.Size()))
	if r, ok := f.(*remote.Reader); ok && err != nil {
		return cmp.Or(r.Err(), err)
	}
	return err
}

// open opens the file, provided that it is still the one first seen.
func (in *Input) open() (file, error) {
	if in.IsRemote() {
		return in.object.Reader(), nil
	}
	f, err := os.Open(in.Name)
	if err != nil {
		return nil, err
	}
	now, err := f.Stat()
	if err == nil && (!os.SameFile(now, in.info) || now.Size() != in.info.Size() || !now.ModTime().Equal(in.info.ModTime())) {
		err = fmt.Errorf("%s: the input changed during the run", in.Name)
	}
	if err != nil {
		return nil, cmp.Or(err, f.Close())
	}
	return f, nil
}

// ReadAt reads from the file, which it opens just for that.
func (in *Input) ReadAt(p []byte, offset int64) (n int, err error) {
	err = in.With(func(data *io.SectionReader) error {
		n, err = data.ReadAt(p, offset)
		return err
	})
	return n, err
}

// Read passes the decompressed contents to use.
func (in *Input) Read(use func(io.Reader) error) error {
	if in.OneShot() {
		pipe := in.pipe
		in.pipe = nil
		if pipe == nil {
			return fmt.Errorf("%s can be read only once, and another pass is needed; allow a spool with --spool", in.Name)
		}
		return use(pipe)
	}
	in.PlanWhole()
	return in.whole.With(func(data *io.SectionReader) error {
		plain, err := in.decompress(bufio.NewReaderSize(data, 64<<10))
		if err != nil {
			return err
		}
		return use(plain)
	})
}
