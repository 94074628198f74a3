package arrow

import (
	"encoding/binary"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sources/internal/vector"
)

// readViews decodes string views: 16 bytes that hold a short string, or point
// into one of the array's further buffers.
func (c *cursor) readViews(v *vector.Vector, n int) error {
	const maxInline = 12
	c.raw = bulk.Resize(c.raw, n*c.width)
	if err := c.values.fill(c.raw); err != nil {
		return err
	}
	word := func(b []byte) int { return int(int32(binary.LittleEndian.Uint32(b))) }
	if c.bigEndian {
		word = func(b []byte) int { return int(int32(binary.BigEndian.Uint32(b))) }
	}
	for view := range slices.Chunk(c.raw, c.width) {
		switch size := word(view); {
		case v.IsNull(len(v.Ends)):
		case size < 0:
			return damaged("a string has a negative size")
		case size > vector.MaxText-len(v.Text):
			return vector.ErrTooMuchText
		case size <= maxInline:
			v.Text = append(v.Text, view[4:4+size]...)
		default:
			var err error
			if v.Text, err = c.views.append(v.Text, word(view[8:]), word(view[12:]), size); err != nil {
				return err
			}
		}
		v.Ends = append(v.Ends, uint32(len(v.Text)))
	}
	return nil
}

// viewTargets gives random access to the buffers that views point into.
// Uncompressed ones go through a small cache; compressed ones are held whole.
type viewTargets struct {
	buffers []buffer
	reader  bufferReader

	whole     [][]byte
	wholeSize int64
	cache     []cachedBlock
}

const (
	viewBlockSize   = 8 << 10
	viewCacheBlocks = 512
)

type cachedBlock struct {
	buffer, number int
	bytes          []byte // empty if the entry is free
}

func (t *viewTargets) open(buffers []buffer) {
	t.buffers, t.whole, t.wholeSize = buffers, make([][]byte, len(buffers)), 0
	t.cache = bulk.Resize(t.cache, viewCacheBlocks)
	for i := range t.cache {
		t.cache[i].bytes = t.cache[i].bytes[:0]
	}
}

// append appends size bytes from an offset of the given buffer.
func (t *viewTargets) append(dst []byte, buffer, offset, size int) ([]byte, error) {
	for size > 0 {
		if buffer < 0 || buffer >= len(t.buffers) || offset < 0 {
			break
		}
		bytes, start, err := t.around(buffer, offset)
		if err != nil {
			return dst, err
		}
		if offset-start >= len(bytes) {
			break
		}
		part := bytes[offset-start : min(len(bytes), offset-start+size)]
		dst = append(dst, part...)
		offset += len(part)
		size -= len(part)
	}
	if size > 0 {
		return dst, damaged("a string view points outside its buffers")
	}
	return dst, nil
}

// around returns bytes of a buffer that include offset if it is valid, and
// where they start.
func (t *viewTargets) around(buffer, offset int) (bytes []byte, start int, err error) {
	b := t.buffers[buffer]
	if b.codec != plain {
		if t.whole[buffer] == nil {
			t.whole[buffer], err = t.decompress(b)
		}
		return t.whole[buffer], 0, err
	}
	number := offset / viewBlockSize
	start = number * viewBlockSize
	block := &t.cache[(int(b.offset/viewBlockSize)+buffer+number)%viewCacheBlocks]
	if len(block.bytes) == 0 || block.buffer != buffer || block.number != number {
		*block = cachedBlock{buffer, number, bulk.Resize(block.bytes, int(max(0, min(viewBlockSize, b.size-int64(start)))))}
		if _, err = b.body.ReadAt(block.bytes, b.offset+int64(start)); len(block.bytes) == 0 {
			err = nil
		}
	}
	return block.bytes, start, cutShort(err)
}

func (t *viewTargets) decompress(b buffer) ([]byte, error) {
	if err := t.reader.open(b); err != nil {
		return nil, err
	}
	if t.reader.left > vector.MaxText-t.wholeSize {
		return nil, vector.ErrTooMuchText
	}
	t.wholeSize += max(0, t.reader.left)
	bytes, err := appendExactly(nil, &t.reader, int(t.reader.left))
	if err != nil {
		return nil, err
	}
	return bytes, t.reader.finish()
}
