package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"streamrun/internal/bulk"
)

// A decompressor undoes the compression of pages, each into the same storage.
type decompressor struct {
	codec format.CompressionCodec
	plain []byte
	zstd  *zstd.Decoder
}

var errPageSize = errors.New("its size is not the one in its header")

func (d *decompressor) decompress(stored []byte, size int) (_ []byte, err error) {
	if d.codec == format.Uncompressed {
		return stored, nil
	}
	if size < 0 {
		return nil, damaged("a page has a negative size")
	}
	d.plain = bulk.Resize(d.plain, size)
	switch d.codec {
	case format.Snappy:
		err = d.unsnappy(stored)
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(stored)); err == nil {
			err = d.readAll(r)
		}
	case format.Brotli:
		err = d.readAll(brotli.NewReader(bytes.NewReader(stored)))
	case format.Zstd:
		err = d.unzstd(stored)
	case format.Lz4Raw:
		err = d.unblock(stored)
	case format.Lz4: // the name has stood for three layouts
		if d.unhadoop(stored) != nil && d.unblock(stored) != nil {
			err = d.readAll(lz4.NewReader(bytes.NewReader(stored)))
		}
	default:
		return nil, fmt.Errorf("it is compressed with %v (codec %d), which is not supported", d.codec, int(d.codec))
	}
	if err != nil {
		return nil, damaged("cannot decompress a %v page: %s", d.codec, err.Error())
	}
	return d.plain, nil
}

// filled checks the outcome of decompressing n bytes.
func (d *decompressor) filled(n int, err error) error {
	if err == nil && n != len(d.plain) {
		return errPageSize
	}
	return err
}

// readAll reads to the end, where any checksum is.
func (d *decompressor) readAll(r io.Reader) error {
	if _, err := io.ReadFull(r, d.plain); err != nil {
		return err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return d.filled(len(d.plain)+int(extra), err)
}

func (d *decompressor) unsnappy(stored []byte) error {
	if err := d.filled(snappy.DecodedLen(stored)); err != nil {
		return err
	}
	_, err := snappy.Decode(d.plain, stored)
	return err
}

func (d *decompressor) unzstd(stored []byte) (err error) {
	if d.zstd == nil { // without concurrency it starts no goroutine, and needs no Close
		if d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return err
		}
	}
	plain, err := d.zstd.DecodeAll(stored, d.plain[:0])
	err = d.filled(len(plain), err)
	d.plain = plain
	return err
}

func (d *decompressor) unblock(stored []byte) error {
	return d.filled(lz4.UncompressBlock(stored, d.plain))
}

// unhadoop reads Hadoop's frames. Each is its plain size, and then blocks with their stored sizes.
func (d *decompressor) unhadoop(stored buffer) error {
	size := func() int {
		word, err := stored.take(4)
		if err != nil {
			return -1
		}
		return int(binary.BigEndian.Uint32(word))
	}
	rest := buffer(d.plain)
	for len(stored) > 0 {
		frame, err := rest.take(size())
		for err == nil && len(frame) > 0 {
			var block []byte
			if block, err = stored.take(size()); err == nil {
				var n int
				n, err = lz4.UncompressBlock(block, frame)
				frame = frame[n:]
			}
		}
		if err != nil {
			return err
		}
	}
	return d.filled(len(d.plain)-len(rest), nil)
}
