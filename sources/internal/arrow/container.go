package arrow

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"streamrun/internal/scratch"
)

const fileMagic = "ARROW1"

// An entry locates a record batch.
type entry struct {
	offset       int64
	dictionaries dictionaries
}

// index reads the schema and locates the batches of a file or a stream.
func index(data *io.SectionReader) (*schema, []entry, error) {
	magic := make([]byte, len(fileMagic))
	if _, err := data.ReadAt(magic, 0); err != nil {
		return nil, nil, cutShort(err)
	}
	if string(magic) == fileMagic {
		return indexFile(data)
	}
	m, offset, err := messageAt(data, 0)
	if err != nil {
		return nil, nil, err
	}
	s, err := schemaOf(m)
	var entries []entry
	var known dictionaries
	for err == nil {
		at := offset
		switch m, offset, err = messageAt(data, at); {
		case err != nil:
		case m == nil && offset < data.Size():
			err = errAfterEnd
		case m == nil:
			return s, entries, nil
		case m.kind == dictionaryMessage:
			known = known.with(m, dictionaryAt(at))
		default:
			entries = append(entries, entry{at, known})
		}
	}
	return nil, nil, err
}

var errAfterEnd = errors.New("more data follows the end of the Arrow stream; give each stream as a file of its own")

func schemaOf(m *message) (*schema, error) {
	if m == nil || m.kind != schemaMessage {
		return nil, damaged("it does not start with a schema")
	}
	return parseSchema(m.header, m.version)
}

func indexFile(data *io.SectionReader) (*schema, []entry, error) {
	tail := make([]byte, 4+len(fileMagic))
	end := data.Size() - int64(len(tail))
	if _, err := data.ReadAt(tail, end); err != nil || string(tail[4:]) != fileMagic {
		return nil, nil, errors.New("truncated Arrow file: its footer is missing")
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	if size > min(end, 4*maxMetadata) {
		return nil, nil, damaged("its footer claims %d bytes", size)
	}
	metadata, err := appendExactly(nil, io.NewSectionReader(data, end-size, size), int(size))
	if err != nil {
		return nil, nil, cutShort(err)
	}
	const blockSize = 24
	footer := (&flatbuffer{bytes: metadata}).root()
	dictionaryBlocks, batchBlocks := footer.list(2, blockSize), footer.list(3, blockSize)
	s, err := parseSchema(footer.table(1), footer.int(0, 2))
	if err != nil {
		return nil, nil, err
	}

	var known dictionaries
	for i := range dictionaryBlocks.count {
		load := dictionaryAt(dictionaryBlocks.word(i, 0))
		m, err := load(data)
		if err != nil {
			return nil, nil, err
		}
		known = known.with(m, load)
	}
	entries := make([]entry, batchBlocks.count)
	for i := range entries {
		entries[i] = entry{batchBlocks.word(i, 0), known}
	}
	return s, entries, nil
}

func expectAt(data *io.SectionReader, offset, kind int64) (*message, error) {
	m, _, err := messageAt(data, offset)
	if err == nil && (m == nil || m.kind != kind) {
		return nil, damaged("an unexpected message is at byte %d", offset)
	}
	return m, err
}

func dictionaryAt(offset int64) func(*io.SectionReader) (*message, error) {
	return func(data *io.SectionReader) (*message, error) { return expectAt(data, offset, dictionaryMessage) }
}

// readSchema starts reading a file or a stream front to back.
func readSchema(r io.Reader) (s *schema, isFile bool, err error) {
	start := make([]byte, 8)
	if _, err := io.ReadFull(r, start); err != nil {
		return nil, false, cutShort(err)
	}
	if isFile = bytes.HasPrefix(start, []byte(fileMagic)); !isFile {
		r = io.MultiReader(bytes.NewReader(start), r)
	}
	m, err := readHeader(r)
	if err == nil {
		s, err = schemaOf(m)
	}
	if err != nil && isFile {
		return nil, true, errors.New("this Arrow file cannot be read front to back; give its path, uncompressed")
	}
	return s, isFile, err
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
	for {
		m, err := readHeader(r)
		if err != nil {
			return err
		}
		if m == nil {
			if rest, err := io.Copy(io.Discard, r); err != nil || rest == 0 || isFile {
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
			sp.message, sp.before, sp.hi = m, sp.before+sp.hi, m.header.int(0, 8)
			if err := visit(sp); err != nil {
				return err
			}
		default:
			return damaged("it holds an unexpected message")
		}
	}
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
