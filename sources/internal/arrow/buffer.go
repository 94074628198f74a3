package arrow

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

type codec int

const (
	plain codec = iota
	lz4Frames
	zstdFrames
)

// maxZstdWindow is what the strongest compression level uses.
const maxZstdWindow = 1 << 27

// A buffer is a range of a batch's body.
type buffer struct {
	body         *io.SectionReader
	offset, size int64
	codec        codec
}

// A bufferReader reads buffers in turn, front to back, and decompresses on the
// way. So even one batch of a billion rows passes through a small window.
type bufferReader struct {
	stored     io.SectionReader
	plain      io.Reader // stored, or a decoder of it
	left       int64     // plain bytes
	compressed bool

	input *bufio.Reader
	lz4   *lz4.Reader
	zstd  *zstd.Decoder
}

func (r *bufferReader) open(b buffer) (err error) {
	r.stored, r.plain, r.left, r.compressed = *io.NewSectionReader(b.body, b.offset, b.size), &r.stored, b.size, false
	if b.codec == plain || b.size == 0 {
		return nil
	}
	var prefix [8]byte
	if err := r.fill(prefix[:]); err != nil {
		return err
	}
	const notCompressed = -1
	size := int64(binary.LittleEndian.Uint64(prefix[:]))
	if size == notCompressed {
		return nil
	}

	if r.input == nil {
		r.input = bufio.NewReaderSize(nil, 64<<10)
	}
	r.input.Reset(&r.stored)
	r.left = size
	r.compressed = size != 0
	if b.codec == lz4Frames {
		if r.lz4 == nil {
			r.lz4 = lz4.NewReader(nil)
		}
		r.lz4.Reset(r.input)
		r.plain = r.lz4
		return nil
	}
	if r.zstd == nil {
		if r.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow)); err != nil {
			return err
		}
	}
	r.plain = r.zstd
	return r.zstd.Reset(r.input)
}

// Read implements [io.Reader], but never reads short.
func (r *bufferReader) Read(p []byte) (int, error) {
	if err := r.fill(p); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (r *bufferReader) fill(p []byte) error {
	if int64(len(p)) > r.left {
		return damaged("a buffer is too short for its values")
	}
	r.left -= int64(len(p))
	_, err := io.ReadFull(r.plain, p)
	if err != nil && r.compressed {
		return damaged("cannot decompress a buffer: %s", err.Error())
	}
	return cutShort(err)
}

func (r *bufferReader) skip(n int64) (err error) {
	switch {
	case n < 0 || n > r.left:
		return damaged("a position lies outside its buffer")
	case n == 0:
		return nil
	case r.compressed:
		_, err = io.CopyN(io.Discard, r, n)
	default:
		r.left -= n
		_, err = r.stored.Seek(n, io.SeekCurrent)
	}
	return err
}

// finish reads a compressed buffer to its end, where any checksum is.
func (r *bufferReader) finish() error {
	if !r.compressed {
		return nil
	}
	if err := r.skip(r.left); err != nil {
		return err
	}
	r.compressed = false
	var extra [1]byte
	if _, err := io.ReadFull(r.plain, extra[:]); !errors.Is(err, io.EOF) {
		return damaged("a compressed buffer does not end as it should")
	}
	return nil
}
