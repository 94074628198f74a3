package arrow

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"streamrun/internal/bulk"
)

// maxMetadata bounds one message's metadata, which grows with the columns only.
const maxMetadata = 64 << 20

// The members of the MessageHeader union.
const (
	schemaMessage     = 1
	dictionaryMessage = 2
	batchMessage      = 3
)

// continuation starts every message.
const continuation = "\xff\xff\xff\xff"

var errNoEndMarker = errors.New("the Arrow stream stops without an end marker")

// required explains the error of reading a message that must be there.
func required(err error) error {
	if errors.Is(err, errNoEndMarker) {
		return cutShort(io.EOF)
	}
	return err
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("damaged Arrow data: "+format, args...)
}

// cutShort explains the error of a read that should have been complete.
func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("truncated or damaged Arrow data: it stops in the middle of a message")
	}
	return err
}

// A message is metadata and the place of its body.
type message struct {
	kind, version int64
	header        table
	bodySize      int64
	body          *io.SectionReader
}

// readHeader reads a message up to its body. It returns nil at the end marker.
func readHeader(r io.Reader) (*message, error) {
	var word [4]byte
	if _, err := io.ReadFull(r, word[:]); errors.Is(err, io.EOF) {
		return nil, errNoEndMarker
	} else if err != nil {
		return nil, cutShort(err)
	}
	if string(word[:]) == continuation { // absent before Arrow 0.15
		if _, err := io.ReadFull(r, word[:]); err != nil {
			return nil, cutShort(err)
		}
	}
	size := binary.LittleEndian.Uint32(word[:])
	if size == 0 {
		return nil, nil
	}
	if size > maxMetadata {
		return nil, damaged("a message claims %d bytes of metadata", size)
	}
	bytes, err := appendExactly(nil, r, int(size))
	if err != nil {
		return nil, cutShort(err)
	}
	return parseHeader(bytes)
}

func parseHeader(bytes []byte) (*message, error) {
	root := (&flatbuffer{bytes: bytes}).root()
	m := &message{version: root.int(0, 2), kind: root.int(1, 1), header: root.table(2), bodySize: root.int(3, 8)}
	if root.buffer.damaged || m.bodySize < 0 {
		return nil, damaged("a message is unreadable")
	}
	return m, nil
}

// appendExactly appends n bytes of r to dst. It allocates as they arrive, so a
// false size costs no memory.
func appendExactly(dst []byte, r io.Reader, n int) ([]byte, error) {
	for n > 0 {
		start, step := len(dst), min(n, max(64<<10, len(dst), cap(dst)-len(dst)))
		dst = bulk.Resize(dst, start+step)
		if _, err := io.ReadFull(r, dst[start:]); err != nil {
			return dst[:start], err
		}
		n -= step
	}
	return dst, nil
}

// messageAt returns the message at an offset, and the offset after it.
func messageAt(data *io.SectionReader, offset int64) (*message, int64, error) {
	if offset < 0 || offset > data.Size() {
		return nil, 0, damaged("a message lies outside the file")
	}
	rest := io.NewSectionReader(data, offset, data.Size()-offset)
	m, err := readHeader(rest)
	if err != nil {
		return nil, 0, err
	}
	used, _ := rest.Seek(0, io.SeekCurrent)
	if m == nil {
		return nil, offset + used, nil
	}
	if m.bodySize > rest.Size()-used {
		return nil, 0, cutShort(io.ErrUnexpectedEOF)
	}
	m.body = io.NewSectionReader(data, offset+used, m.bodySize)
	return m, offset + used + m.bodySize, nil
}

// A batch is a record batch, or the values of a dictionary.
type batch struct {
	rows                     int64
	nodes, buffers, variadic list
	codec                    codec
	body                     *io.SectionReader
}

func parseBatch(header table, body *io.SectionReader, expected footprint) (*batch, error) {
	b := &batch{rows: header.int(0, 8), nodes: header.list(1, 16), buffers: header.list(2, 16), variadic: header.list(4, 8), body: body}
	if compression := header.table(3); compression.present() {
		b.codec = lz4Frames + codec(compression.int(0, 1))
		if b.codec != lz4Frames && b.codec != zstdFrames {
			return nil, damaged("its compression is neither LZ4 nor ZSTD")
		}
	}
	if header.buffer.damaged || !header.present() || b.rows < 0 {
		return nil, damaged("a batch's metadata is unreadable")
	}
	if b.nodes.count != expected.nodes || b.variadic.count < expected.variadic || b.firstBuffer(expected) != b.buffers.count {
		return nil, damaged("a batch does not match the schema")
	}
	return b, nil
}

// firstBuffer returns the index of the buffer after the given columns, or -1.
func (b *batch) firstBuffer(before footprint) int {
	first := before.buffers
	for i := range before.variadic {
		count := b.variadic.word(i, 0)
		if count < 0 || count > int64(b.buffers.count) {
			return -1
		}
		first += int(count)
	}
	return first
}

// An array is one column of a batch.
type array struct {
	dataType
	hasNulls bool
	buffers  []buffer // validity, values, then any text
}

func (b *batch) array(t dataType, before footprint) (array, error) {
	a := array{dataType: t, hasNulls: b.nodes.word(before.nodes, 1) != 0}
	if b.nodes.word(before.nodes, 0) != b.rows {
		return a, damaged("a column's length differs from its batch's")
	}
	own := t.footprint()
	first := b.firstBuffer(before)
	end := b.firstBuffer(footprint{buffers: before.buffers + own.buffers, variadic: before.variadic + own.variadic})
	for i := first; i < end; i++ {
		offset, size := b.buffers.word(i, 0), b.buffers.word(i, 1)
		if offset < 0 || size < 0 || offset > b.body.Size()-size || b.buffers.buffer.damaged {
			return a, damaged("a buffer lies outside its batch")
		}
		a.buffers = append(a.buffers, buffer{b.body, offset, size, b.codec})
	}
	if b.codec == plain && t.width > 0 && b.rows > a.buffers[1].size/int64(t.width) {
		return a, damaged("a buffer is too short for its batch's %d rows", b.rows)
	}
	return a, nil
}

// footprint is that of a column of a supported type.
func (t dataType) footprint() footprint {
	switch t.kind {
	case structure:
		return footprint{nodes: 1, buffers: 1}
	case offsetText:
		return footprint{nodes: 1, buffers: 3}
	case viewText:
		return footprint{nodes: 1, buffers: 2, variadic: 1}
	default:
		return footprint{nodes: 1, buffers: 2}
	}
}
