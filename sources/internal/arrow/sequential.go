package arrow

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"

	"streamrun/internal/scratch"
	"streamrun/sources/internal/input"
)

// readSchema starts reading a file or a stream front to back.
func readSchema(r io.Reader) (s *schema, isFile bool, err error) {
	start := make([]byte, 8)
	if _, err := io.ReadFull(r, start); err != nil {
		return nil, false, cutShort(err)
	}
	isFile = bytes.HasPrefix(start, []byte(fileMagic))
	if isFile {
		if err := skipPadding(r, start); err != nil {
			return nil, true, err
		}
		if binary.LittleEndian.Uint32(start) <= 16 { // too small for a size
			s, err = readUnframedSchema(start, r)
			return s, true, err
		}
	}
	m, err := readHeader(io.MultiReader(bytes.NewReader(start), r))
	if err == nil {
		s, err = schemaOf(m)
	}
	return s, isFile, required(err)
}

// skipPadding reads the first word after a file's magic that is not zero. Writers align it to at most 64 bytes.
func skipPadding(r io.Reader, word []byte) error {
	const widestAlignment = 64
	for range widestAlignment / len(word) {
		if _, err := io.ReadFull(r, word); err != nil {
			return cutShort(err)
		}
		if binary.LittleEndian.Uint64(word) != 0 {
			return nil
		}
	}
	return damaged("it does not start with a schema")
}

// readUnframedSchema reads the schema of a Polars file, which has no size in
// front. It ends at the next message's marker, which [readHeader] can do without.
func readUnframedSchema(metadata []byte, r io.Reader) (s *schema, err error) {
	for err == nil && len(metadata) < input.HeadSize {
		if metadata, err = appendExactly(metadata, r, len(continuation)); bytes.HasSuffix(metadata, []byte(continuation)) {
			m, _ := parseHeader(metadata[:len(metadata)-len(continuation)])
			return schemaOf(m)
		}
	}
	return nil, cmp.Or(cutShort(err), damaged("its schema is unreadable"))
}

// walk reads a file or a stream front to back, as a pipe demands.
func walk(r io.Reader, scratchDir string, visit func(span) error) error {
	_, isFile, err := readSchema(r)
	if err != nil {
		return err
	}
	bodies := bodyStore{dir: scratchDir}
	defer bodies.close()
	var sp span
	var header bytes.Buffer
	for batches := 0; ; {
		header.Reset()
		m, err := readHeader(io.TeeReader(r, &header))
		switch {
		case isFile && (m == nil || m.kind != dictionaryMessage && m.kind != batchMessage):
			// Some writers put no end marker before a file's footer.
			return checkFooter(io.MultiReader(&header, r), batches)
		case err != nil:
			return err
		case m == nil:
			if rest, err := io.Copy(io.Discard, r); err != nil || rest == 0 {
				return err
			}
			return errAfterEnd
		}
		if m.body, err = bodies.read(r, m); err != nil {
			return cutShort(err)
		}
		switch m.kind {
		case dictionaryMessage:
			sp.dictionaries = sp.dictionaries.with(m, func(*io.SectionReader) (*message, error) { return m, nil })
		case batchMessage:
			batches++
			sp.message, sp.before, sp.hi = m, sp.before+sp.hi, m.header.int(0, 8)
			if err := visit(sp); err != nil {
				return err
			}
		default:
			return damaged("it holds an unexpected message")
		}
	}
}

// checkFooter verifies that the rest of a file is a footer that lists as many
// batches as were read.
func checkFooter(r io.Reader, batches int) error {
	rest, err := io.ReadAll(io.LimitReader(r, maxFooter))
	if err != nil {
		return err
	}
	footer, err := readFooter(io.NewSectionReader(bytes.NewReader(rest), 0, int64(len(rest))))
	if err == nil && (footer.list(3, blockSize).count != batches || footer.buffer.damaged) {
		return damaged("batch %d is unreadable", batches+1)
	}
	return err
}

// A bodyStore holds one batch from a pipe, because its columns come one after
// the other but are needed side by side. A large batch waits on disk.
type bodyStore struct {
	dir    string
	memory []byte
	file   *scratch.File
}

func (s *bodyStore) read(r io.Reader, m *message) (body *io.SectionReader, err error) {
	const memoryLimit = 16 << 20
	switch {
	case m.kind == dictionaryMessage: // needed for longer
		held, err := appendExactly(nil, r, int(m.bodySize))
		return io.NewSectionReader(bytes.NewReader(held), 0, m.bodySize), err
	case m.bodySize <= memoryLimit:
		s.memory, err = appendExactly(s.memory[:0], r, int(m.bodySize))
		return io.NewSectionReader(bytes.NewReader(s.memory), 0, m.bodySize), err
	case s.file == nil:
		if s.file, err = scratch.Create(s.dir); err != nil {
			return nil, err
		}
	}
	_, err = io.CopyN(io.NewOffsetWriter(s.file, 0), r, m.bodySize)
	return io.NewSectionReader(s.file, 0, m.bodySize), err
}

func (s *bodyStore) close() {
	if s.file != nil {
		s.file.Discard()
	}
}
