package arrow

import (
	"encoding/binary"
	"errors"
	"io"
)

const fileMagic = "ARROW1"

// An entry locates a record batch.
type entry struct {
	offset       int64
	dictionaries dictionaries
}

// index reads the schema and locates the batches of a file or a stream. They are
// also valid with [errNoEndMarker].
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
		return nil, nil, required(err)
	}
	s, err := schemaOf(m)
	var entries []entry
	var known dictionaries
	for err == nil {
		at := offset
		m, offset, err = messageAt(data, at)
		switch {
		case errors.Is(err, errNoEndMarker):
			return s, entries, err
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

const (
	maxFooter = 4 * maxMetadata
	blockSize = 24
)

func readFooter(data *io.SectionReader) (table, error) {
	tail := make([]byte, 4+len(fileMagic))
	end := data.Size() - int64(len(tail))
	if _, err := data.ReadAt(tail, end); err != nil || string(tail[4:]) != fileMagic {
		return table{}, errors.New("truncated Arrow file: its footer is missing")
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	if size > min(end, maxFooter) {
		return table{}, damaged("its footer claims %d bytes", size)
	}
	metadata, err := appendExactly(nil, io.NewSectionReader(data, end-size, size), int(size))
	return (&flatbuffer{bytes: metadata}).root(), cutShort(err)
}

func indexFile(data *io.SectionReader) (*schema, []entry, error) {
	footer, err := readFooter(data)
	if err != nil {
		return nil, nil, err
	}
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
	return m, required(err)
}

func dictionaryAt(offset int64) func(*io.SectionReader) (*message, error) {
	return func(data *io.SectionReader) (*message, error) { return expectAt(data, offset, dictionaryMessage) }
}
